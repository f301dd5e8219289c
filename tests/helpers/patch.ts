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

/** Runs `use` while an object has other methods. Each is given the real one, and its arguments. */
export async function withMethods(object, methods, use) {
  const real = Object.fromEntries(Object.keys(methods).map((name) => [name, object[name]]));
  for (const [name, method] of Object.entries(methods)) {
    object[name] = function (...args) {
      return method.call(this, real[name].bind(this), ...args);
    };
  }
  try {
    return await use();
  } finally {
    Object.assign(object, real);
  }
}
