import { afterAll, afterEach, expect } from "vitest";
import { startCairn } from "../support/server.ts";
import { launchChromium } from "./chromium.ts";

/**
 * A server and a browser for one file. Every test also fails on a script error, on a breach of the security policy,
 * on a request to another host, and on a URL with the token in it.
 */
export async function browserSuite() {
  const [cairn, browser] = await Promise.all([startCairn(), launchChromium()]);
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

export async function runQuery(page, query) {
  await page.getByLabel("Query").fill(query);
  await page.getByLabel("Query").press("Enter");
}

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
      return { label: node.data("label"), x: left + x, y: top + y, width, height };
    });
  });
}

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
