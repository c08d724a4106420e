import { Command, Option } from "commander";
import { connect } from "../connect.ts";
import { choosePartition, partitionOption } from "../partition-option.ts";
import { note, print, printable } from "../terminal.ts";

interface Options {
  partition?: string;
  format: "json" | "yaml";
}

export const rules = new Command("rules")
  .description("show a partition's rules, or replace them, which needs the admin token")
  .argument("[file]", "the new rules, in JSON or YAML; - is standard input")
  .addOption(partitionOption())
  .addOption(new Option("-f, --format <format>", "how to print them").choices(["json", "yaml"]).default("json"))
  .action(async (file: string | undefined, { partition: named, format }: Options) => {
    // The YAML library is in the bundle of `cairn import`.
    const yaml = () => import("../import/main.ts");
    const given = file === undefined ? undefined : await (await yaml()).readRules(file);
    const cairn = connect();
    const partition = await choosePartition(cairn, named);
    const stored = await (given ? cairn.setRules(partition, given) : cairn.rules(partition));
    if (given) note(`The nodes of ${partition} follow these rules.`);
    const text = format === "yaml" ? (await yaml()).rulesAsYaml(stored) : `${JSON.stringify(stored, null, 2)}\n`;
    await print(text.split("\n").map(printable).join("\n"));
  });
