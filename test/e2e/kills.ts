// npm run test:kills -- [kills]
import { surviveKills } from "./kill-scenario.ts";

const { kills, batches, retries, elements } = await surviveKills(Number(process.argv[2] ?? 200));
console.log(
  `${kills} kills, ${retries} retries: ${batches} batches and ${elements} elements are there, each exactly once`,
);
