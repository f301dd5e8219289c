import { SparseDigestError } from "../../support/errors.ts";
import { hashInput } from "../../hashing/hash.ts";
import { sizesDiffer } from "../../digest/label.ts";
import type { HashOptions } from "../../digest/options.ts";
import { withInput } from "../../sources/open.ts";
import { hashAsStored } from "../../hashing/verify.ts";
import type { Outcome, Task } from "./task.ts";

/** The general path of a task: any source, of any size. */
export async function hashAnySource(
  { source, settings, expected }: Task,
  options: HashOptions,
): Promise<Outcome> {
  try {
    return await withInput<Outcome>(source, options, (input) => {
      if (!expected) return hashInput(input, settings, options);
      return sizesDiffer(input.size, expected.size)
        ? Promise.resolve(null)
        : hashAsStored(input, expected, options);
    });
  } catch (error) {
    if (error instanceof SparseDigestError) return error;
    throw error;
  }
}
