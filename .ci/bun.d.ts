// The little of Bun that the asset pipeline and its imports use. Bun's own types clash with Deno's.

declare namespace Bun {
  const isMainThread: boolean;
  class Image {
    constructor(bytes: Uint8Array);
    resize(width: number, height: number, options: object): this;
    webp(options: { quality: number }): this;
    bytes(): Promise<Uint8Array>;
  }
}
