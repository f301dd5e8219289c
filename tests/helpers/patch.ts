import { files as fileSystem } from "../../src/sources/disk.ts";

/** Runs `use` while each result of one of the file system's methods passes through `wrap`. */
export async function patched(method, wrap, use) {
  const real = fileSystem[method];
  fileSystem[method] = (...args) => wrap(real.apply(fileSystem, args), ...args);
  try {
    return await use();
  } finally {
    fileSystem[method] = real;
  }
}
