// Web Crypto has no MD5 that can be called synchronously. Node's own declarations clash with those of Workers.
declare module "node:crypto" {
  export function createHash(algorithm: "md5"): { update(text: string): { digest(encoding: "hex"): string } };
}
