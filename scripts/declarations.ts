// Writes the package's type declarations to dist/types.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runScript } from "./root.ts";

const TYPES = join(ROOT, "dist/types");

/** The classes are only there to be exported again, so their methods are no part of the package's interface. */
const WORKER = `export interface Env {
  PARTITION: unknown;
  CATALOG: unknown;
  LEDGER: unknown;
  RESULTS: unknown;
  CAIRN_ADMIN_TOKEN?: string;
  CAIRN_MAX_CALLS?: string | number;
  CAIRN_PARTITION_BYTES?: string | number;
  CAIRN_JURISDICTION?: string;
}

export declare class Partition {}
export declare class Catalog {}
export declare class Ledger {}
export declare class Results {}

declare const worker: { fetch(request: Request, env: Env): Promise<Response> };
export default worker;
`;

rmSync(TYPES, { recursive: true, force: true });
const emit = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--rootDir", "src", "--outDir", TYPES];
runScript("node_modules/typescript/bin/tsc", "--project", "src/client", ...emit);
writeFileSync(join(TYPES, "worker.d.ts"), WORKER);
