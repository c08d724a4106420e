// Gives `wrangler dev` an admin token, without which nobody gets in.
import { randomBytes } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./root.ts";

const file = join(ROOT, ".dev.vars");
if (!existsSync(file)) writeFileSync(file, `CAIRN_ADMIN_TOKEN=${randomBytes(32).toString("hex")}\n`, { mode: 0o600 });
console.error("The admin token is in .dev.vars.");
