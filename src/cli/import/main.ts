// `cairn import`. This folder is a bundle of its own, which only that command and `cairn rules` load.
import { realpath } from "node:fs/promises";
import type { Cairn } from "../../client/index.ts";
import { quote } from "../../model/errors.ts";
import { parsePartitionId, randomHex } from "../../model/ids.ts";
import { connect } from "../connect.ts";
import { Interruption } from "../interruption.ts";
import { printTables } from "../tables.ts";
import { complain, counted, note, print, sweptInWords } from "../terminal.ts";
import { findFiles } from "./discovery.ts";
import { noteDuplicates } from "./duplicates.ts";
import { openInput } from "./file.ts";
import { FORMATS, readerOfMapping, STARTER_RULES } from "./formats/index.ts";
import { limitGarbage } from "./garbage.ts";
import { Journal } from "./journal.ts";
import { type KeyNormalizer, keyNormalizerOf } from "./keys.ts";
import { type ImportOptions, isKindName, KIND_RULE, parseLink, parseType } from "./options.ts";
import type { Reader } from "./reader.ts";
import { type ImportRecord, InputError, spellPlace } from "./records.ts";
import { Rehearsal } from "./rehearsal.ts";
import { type Source, sourcesOf } from "./sources.ts";
import { previewSweeps } from "./sweep-preview.ts";
import { TimeZone } from "./tables/dates.ts";
import { type Plan, planTable } from "./tables/plan.ts";
import { tableRecords } from "./tables/records.ts";
import { type Destination, Writer } from "./writer.ts";

export { readRules, rulesAsYaml } from "./rules-file.ts";

export async function runImport(names: string[], options: ImportOptions): Promise<void> {
  if (options.printMapping !== undefined) return void (await print(formatNamed(options.printMapping).mapping));
  if (names.length === 0) throw new Error("name a file or a folder to import, or - for standard input");
  if (options.kind !== undefined && !isKindName(options.kind))
    throw new Error(`--kind ${quote(options.kind)}: ${KIND_RULE}`);
  if (options.maxFraction !== undefined && !options.sweep) throw new Error("--max-fraction needs --sweep");
  if (options.grace !== undefined && !options.sweep) throw new Error("--grace needs --sweep");

  limitGarbage();
  const interrupt = new Interruption();
  const journal = new Journal();
  try {
    await importAll(names, options, journal, interrupt.signal);
  } catch (error) {
    throw error instanceof InputError ? new Error(`${spellPlace(error.place)}: ${error.message}`) : error;
  } finally {
    journal.progress.stop();
  }
  if (journal.failures > 0) process.exitCode = 1;
}

async function importAll(
  names: string[],
  options: ImportOptions,
  journal: Journal,
  signal: AbortSignal,
): Promise<void> {
  const { partition, dryRun, encoding, separator } = options;
  const links = (options.link ?? []).map(parseLink);
  const fileOptions = {
    encoding,
    separator,
    signal,
    types: options.type?.map(parseType),
    zone: new TimeZone(options.timezone),
  };
  const chosen = await chosenReader(options);
  const cairn = connect({ warn: (text) => journal.progress.note(text) });
  const exists = await hasPartition(cairn, partition);
  const rules = exists ? await cairn.rules(partition, { signal }) : STARTER_RULES;
  const normalizeKey = keyNormalizerOf(rules);

  const mappingPath = options.mapping && (await realpath(options.mapping));
  const found = (await findFiles(names, signal)).filter(({ path }) => path !== mappingPath);
  const sources = await sourcesOf(found, chosen, options, fileOptions, journal);
  // Every table is surveyed before the first write, so that a question about one does not come after a long load.
  const work: { source: Source; plans: Plan[] }[] = [];
  for (const source of sources) {
    const plans: Plan[] = [];
    for (const file of source.tables) {
      const request = { ...fileOptions, ...options, links, store: exists ? { cairn, partition } : undefined };
      const plan = await planTable(file, request, journal).catch((error: unknown) => journal.failOn(error));
      if (plan) plans.push(plan);
    }
    if (plans.length > 0 || source.documents.size > 0) work.push({ source, plans });
  }
  if (work.length === 0)
    throw new Error(journal.failures > 0 ? "nothing was imported" : "there are no files to import");

  if (!exists && !dryRun) await createPartition(cairn, partition, journal);
  const run = `${new Date().toISOString()}-${randomHex(8)}`;
  const mode = !dryRun ? "write" : exists ? "dry-run" : "rehearse";
  const destination: Destination = { cairn, partition, mode, run, signal };
  const rehearsal = new Rehearsal(rules);
  const writer = new Writer(destination, journal, rehearsal);
  try {
    for (const { source, plans } of work) {
      const files = [...source.documents.values(), plans].flat().length;
      journal.progress.note(`Reading ${counted(files, "file")} as the source ${source.name}.`);
      const areIndependent = source.documents.size === 0 && links.length === 0;
      await writer.write(source.name, recordsOf(source, plans, normalizeKey), areIndependent);
    }
  } finally {
    journal.progress.stop();
    const table = writer.tally.table();
    if (table.rows.length > 0) await printTables([table], "table");
  }

  if (journal.failures > 0)
    note(`${counted(journal.failures, "failure")}${options.sweep ? ", so nothing is swept" : ""}.`);
  else if (options.sweep && journal.doubt)
    complain(
      new Error(`nothing is swept, since ${spellPlace(journal.doubt)} gave no items; if that is right, leave it out`),
    );
  const toSweep =
    options.sweep && journal.failures === 0 && !journal.doubt ? work.map(({ source }) => source.name) : [];
  if (mode === "write") {
    for (const source of toSweep) await sweep(destination, source, options);
    return noteDuplicates(destination, rules);
  }
  if (exists) for (const line of await previewSweeps(destination, toSweep, rehearsal)) note(line);
  else note(`The partition ${partition} would be created. Until it exists, the server cannot check values.`);
  note("This was a dry run, so nothing was written.");
}

function formatNamed(name: string): Reader {
  const format = FORMATS.find((each) => each.name === name.toLowerCase());
  if (format) return format;
  throw new Error(`there is no format ${quote(name)}; there are ${FORMATS.map(({ name }) => name).join(", ")}`);
}

async function chosenReader({ as, mapping }: ImportOptions): Promise<Reader | undefined> {
  if (mapping !== undefined) return readerOfMapping(await (await openInput(mapping)).text(), mapping);
  return as === undefined ? undefined : formatNamed(as);
}

async function hasPartition(cairn: Cairn, partition: string): Promise<boolean> {
  const ids = await cairn.partitions();
  const id = parsePartitionId(partition);
  if (Object.hasOwn(ids, partition) || (id && Object.values(ids).includes(id))) return true;
  if (id) throw new Error(`there is no partition with the id ${id}`);
  return false;
}

async function createPartition(cairn: Cairn, partition: string, journal: Journal): Promise<void> {
  await cairn.createPartition(partition).catch((cause: unknown) => {
    throw new Error(`the partition ${quote(partition)} is missing or hidden from this token, and cannot be created`, {
      cause,
    });
  });
  await cairn.setRules(partition, STARTER_RULES).catch((cause: unknown) => {
    const advice = "set them with `cairn rules` before you import, or one machine may become several nodes";
    throw new Error(`the partition ${quote(partition)} was created, but not given its rules; ${advice}`, { cause });
  });
  journal.progress.note(`Created the partition ${partition}, with the starter rules.`);
}

async function* recordsOf(
  { name, documents }: Source,
  plans: Plan[],
  normalizeKey: KeyNormalizer,
): AsyncGenerator<ImportRecord[]> {
  for (const [reader, files] of documents) for await (const record of reader.read(files, normalizeKey)) yield [record];
  // What a person entered by hand is in no file, so a file must not replace it.
  yield* tableRecords(plans, { isComplete: name !== "manual", normalizeKey });
}

async function sweep(
  { cairn, partition, run }: Destination,
  source: string,
  { maxFraction, grace }: ImportOptions,
): Promise<void> {
  try {
    const swept = await cairn.sweep({ partition, source, run, max_fraction: maxFraction, grace });
    note(`Swept ${source}: destroyed ${sweptInWords(swept)}.`);
  } catch (cause) {
    complain(new Error(`${source} was imported, but not swept`, { cause }));
  }
}
