import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, afterEach, expect } from "vitest";
import { findNode } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { launchChromium } from "./chromium.ts";

/**
 * A server and a browser for one file. Every test also fails on a script error, on a breach of the security policy,
 * on a request to another host, and on a URL with the token in it.
 */
export async function browserSuite(serverOptions) {
  const [cairn, browser] = await Promise.all([startCairn(serverOptions), launchChromium()]);
  let faults = [];
  const suite = {
    cairn,

    /** A new tab, signed in unless `token` is null. Other options are the browser context's. */
    async open(path = "/", { token = cairn.token, ...options } = {}) {
      const context = await browser.newContext({ locale: "en-GB", reducedMotion: "reduce", ...options });
      const page = await context.newPage();
      page.setDefaultTimeout(30_000);
      page.on("pageerror", (error) => faults.push(error.message));
      page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
      page.on("console", (message) => {
        if (/Content Security Policy|Trusted/i.test(message.text())) faults.push(message.text());
      });
      page.on("request", (request) => {
        const url = request.url();
        const isOwn = url.startsWith(`${cairn.url}/`) || /^(data|blob):/.test(url);
        if (!isOwn || url.includes(token ?? cairn.token)) faults.push(`a request for ${url}`);
      });
      await page.goto(cairn.url + path);
      if (token) await signIn(page, token);
      return page;
    },
  };

  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const found = faults;
    faults = [];
    expect(found).toEqual([]);
  });
  afterAll(() => Promise.all([browser.close(), cairn.stop()]));
  return suite;
}

export async function signIn(page, token) {
  await page.getByLabel("Token").fill(token);
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
}

/** The text area, or the editor that has taken its place. */
export const searchBox = (page) => page.getByRole("textbox", { name: "Search or query" });

export async function runQuery(page, query) {
  await searchBox(page).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(query);
  await page.keyboard.press("Enter");
}

/** Writes one run of a source, in which it reports these hosts, known by their first attribute. Gives their ids. */
export async function report(cairn, partition, source, states, run = String(performance.now())) {
  const commands = states.map((state) => findNode(partition, state, { match_keys: Object.keys(state).slice(0, 1) }));
  const { body } = await cairn.api.post(`/data/write?${new URLSearchParams({ source, run })}`, commands);
  expect(body.map(({ code }) => code)).toEqual(states.map(() => 200));
  return body.map(({ id }) => id);
}

/** A time after all earlier writes and before all later ones. */
export async function moment() {
  await sleep(20);
  const time = new Date().toISOString();
  await sleep(20);
  return time;
}

/** A token that may read everything and write nothing. */
export async function readOnlyToken(cairn) {
  return (await cairn.api.post("/tokens", { name: "reader", permissions: ["api/datastore/read"] })).body.token;
}

export async function exported(page) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Export CSV" }).click(),
  ]);
  return readFile(await download.path(), "utf8");
}

/** The texts of a table's column, counted from 1. */
export const columnOf = (table, at) => textsOf(table.locator(`tbody td:nth-child(${at})`));

/** An assertion on a locator's texts, which is retried until it holds. */
export const textsOf = (locator) => expect.poll(() => locator.allInnerTexts());

/** Each row's cells. */
export const rowsOf = (table) =>
  expect.poll(() =>
    table.locator("tbody tr").evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))),
  );

/** What Cytoscape has drawn: each node's label, and its box on the screen. */
export function drawnNodes(page) {
  return page.locator(".canvas").evaluate((canvas) => {
    const { left, top } = canvas.getBoundingClientRect();
    return (canvas._cyreg?.cy.nodes() ?? []).map((node) => {
      const { x, y } = node.renderedPosition();
      const [width, height] = [node.renderedWidth(), node.renderedHeight()];
      return { label: node.data("label"), x: left + x, y: top + y, width, height, colour: node.style("border-color") };
    });
  });
}

/** The label that is drawn on each line. */
export const drawnLines = (page) =>
  expect.poll(() =>
    page
      .locator(".canvas")
      .evaluate((canvas) =>
        (canvas._cyreg?.cy.edges() ?? []).map((edge) => edge.style("target-label") || edge.style("label")).sort(),
      ),
  );

export const drawnLabels = (page) => expect.poll(async () => (await drawnNodes(page)).map(({ label }) => label).sort());

export async function showCanvas(page) {
  await page.locator(".canvas").scrollIntoViewIfNeeded();
  // Cytoscape learns where its canvas is from the scroll event, which comes with the next frame.
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

/** Clicks a node with the mouse, where it is drawn. */
export async function clickNode(page, label, options = {}) {
  await showCanvas(page);
  const { x, y } = (await drawnNodes(page)).find((node) => node.label === label);
  await page.mouse.click(x, y, options);
}
