import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { differences } from "./differences.ts";
import { PROGRAMS } from "./programs.ts";
import { RELEASES, recordingOf, releaseNames } from "./releases.ts";
import { serve } from "./serving.ts";

describe.each(releaseNames())("a program written against release %s", (release) => {
  const recorded = recordingOf(release, "programs.json");
  const [released, current] = [join(RELEASES, release, "client.js"), join(ROOT, "dist/client.js")];

  test.each([
    ["works with that release's client", "client", released],
    ["works with the current client", "client", current],
    ["has every command and flag", "command", current],
    ["has every route and field", "routes", current],
    ["has every export", "exports", current],
  ])("%s", async (_, program, clientFile) => {
    const server = await serve(ROOT);
    try {
      const seen = await PROGRAMS[program]({ checkout: ROOT, server, client: await import(clientFile) });
      expect(differences(recorded[program], seen, { otherServer: true })).toEqual([]);
    } finally {
      await server.stop();
    }
  });
});

test("a reply may gain fields and reword its message, and nothing else", () => {
  const [first, second, third] = ["a", "b", "c"].map((digit) => digit.repeat(24));
  const reply = (ids, more) => ({ code: 200, message: "old", state: { message: "a" }, ids, ...more });
  const changes = (...rest) => differences(reply([first, first]), reply(...rest), { otherServer: true });
  expect(changes([second, second], { message: "new", warning: "added" })).toEqual([]);
  expect(changes([second, third])).toHaveLength(1);
  expect(changes([second, second, second])).toHaveLength(1);
  for (const more of [
    { code: "200" },
    { message: undefined },
    { state: { message: "a", b: 1 } },
    { state: { message: "b" } },
  ]) {
    expect(changes([second, second], more)).toHaveLength(1);
  }
});
