// npm run simulate -- [seeds] [first seed]
import { simulate } from "./simulate.ts";

const [count = 100_000, first = 0] = process.argv.slice(2).map(Number);
const started = Date.now();
let elements = 0;
for (let seed = first; seed < first + count; seed++) {
  elements += (await simulate(seed)).elements.size;
  if ((seed + 1) % 10_000 === 0) console.error(`${seed + 1 - first} seeds`);
}
console.log(
  `${count} seeds from ${first} passed: ${elements} elements, ${Math.round((Date.now() - started) / 1000)} s`,
);
