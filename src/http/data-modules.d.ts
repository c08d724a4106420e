// wrangler makes a data module of such a file, with no configuration.
declare module "*.bin" {
  const bytes: ArrayBuffer;
  export default bytes;
}
