import type { Plan, Scheme, Stripes } from "./scheme.ts";

const PAGE_SIZE = 4096;
const SMALLEST_SLICE = 65_536;

export const striped: Scheme = {
  parameters: [
    { name: "slices", letter: "n", standard: 10, least: 2, most: 64 },
    { name: "sampleSize", letter: "b", standard: 4_194_304, least: 4096, multipleOf: PAGE_SIZE },
  ],
  sample: () => undefined,
  stripe(size, { slices, sampleSize }) {
    if (size < slices * SMALLEST_SLICE) return undefined;
    const share = (size - size % slices) / slices;
    return { size, slices, width: Math.min(sampleSize, share - share % PAGE_SIZE) };
  },
};

/** The stripes of one slice. The source's last stripe may be narrower than the rest. */
export function slicePlan({ size, slices, width }: Stripes, slice: number): Plan {
  const count = Math.ceil((Math.ceil(size / width) - slice) / slices);
  const offset = (index: number): number => (slice + index * slices) * width;
  const total = (count - 1) * width + Math.min(width, size - offset(count - 1));
  return { sampled: true, count, length: width, total, offset };
}
