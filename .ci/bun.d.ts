// The little of Bun that docs/examples/asset_pipeline.ts uses. Bun's own types clash with Deno's.

interface BunImage {
  resize(width: number, height: number, options: object): this;
  webp(options: { quality: number }): this;
  bytes(): Promise<Uint8Array>;
}

/** A constant, because a namespace would change the type of `globalThis` for the library too. */
declare const Bun: { Image: new (bytes: Uint8Array) => BunImage };
