// The one Node API that the Worker uses. Node's own declarations clash with those of Workers.
declare module "node:zlib" {
  export function gunzipSync(data: Uint8Array, options: { maxOutputLength: number }): Uint8Array;
  export function deflateRawSync(text: string, options: { level: number }): Uint8Array;
  export function inflateRawSync(data: ArrayBuffer | Uint8Array): Uint8Array;
}
