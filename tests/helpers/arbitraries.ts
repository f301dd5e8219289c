import fc from "fast-check";

export const SEED = 20_261_221;

export const anySize = fc.oneof(
  fc.nat(3000),
  fc.nat(2_500_000),
  fc.integer({ min: 1e6, max: 4e6 }),
);
export const blockSize = fc.oneof(
  fc.constant(4096),
  fc.integer({ min: 1, max: 80 }).map((n) => n * 64),
);

/** With samples longer than a batch too, and ones that overlap. */
export const anySampling = fc.oneof(
  fc.record({
    scheme: fc.constantFrom("percent", "percent-php83"),
    coverage: fc.oneof(fc.integer({ min: 1, max: 100 }), fc.constantFrom(10, 100)),
    sampleSize: fc.oneof(blockSize, fc.constantFrom(131_072, 300_032)),
  }),
  fc.record({
    scheme: fc.constant("bounded"),
    samples: fc.integer({ min: 5, max: 60 }),
    sampleSize: blockSize,
  }),
  fc.record({
    scheme: fc.constant("imohash"),
    sampleSize: fc.nat(200_000),
    threshold: fc.nat(500_000),
  }),
  fc.constant({ scheme: "full" }),
);
