// What the bundler makes of imports that bring no types of their own.

declare module "*.css";

declare module "*.svg" {
  const url: string;
  export default url;
}

declare module "swagger-ui-dist/swagger-ui-bundle.js" {
  export default function SwaggerUI(options: object): {
    preauthorizeApiKey(scheme: string, value: string): void;
  };
}
