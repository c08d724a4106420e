/** The text of a YAML file. Both the bundler and the test runner understand this suffix. */
declare module "*.yaml?raw" {
  const text: string;
  export default text;
}
