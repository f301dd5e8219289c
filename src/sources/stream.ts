import { failure, show } from "../support/errors.ts";
import type { Sequential } from "./input.ts";
import type { ByteStream } from "./source.ts";

export function openStream(
  stream: ByteStream & { name?: string },
  name: string = stream.name ?? "stream",
): Sequential {
  let release: (() => void) | undefined;
  return {
    name,
    because: "it is a stream",
    async *chunks(): AsyncGenerator<Uint8Array> {
      let next: () => Promise<{ done?: boolean; value?: unknown }>;
      if ("getReader" in stream) {
        // Iterating would cancel the caller's stream on an error, and Safari cannot iterate one.
        const reader = stream.getReader();
        next = () => reader.read();
        release = () => reader.releaseLock();
      } else {
        const iterator = stream[Symbol.asyncIterator]();
        next = () => iterator.next();
        release = () => void Promise.resolve(iterator.return?.()).catch(() => {});
      }
      for (let step; !(step = await next()).done;) {
        if (!(step.value instanceof Uint8Array)) {
          throw failure("INVALID_SOURCE", name, `must give Uint8Arrays, got ${show(step.value)}`);
        }
        yield step.value;
      }
    },
    close: () => release?.(),
  };
}
