// Runs one of the examples against the server that the `cairn` command would use: by default, that of `npm start`.
import { findServer } from "../src/cli/connect.ts";
import { complain } from "../src/cli/terminal.ts";

const [name] = process.argv.splice(2, 1);
try {
  const { url, token } = findServer();
  Object.assign(process.env, { CAIRN_URL: url, CAIRN_TOKEN: token });
  // npm moves to the project's root, but paths are meant from where it was run.
  process.chdir(process.env.INIT_CWD ?? ".");
  await import(`../examples/${name}.ts`);
} catch (error) {
  complain(error);
}
