import { SaxesParser } from "saxes";
import { InputError } from "../records.ts";

type Element = Record<string, unknown>;

/**
 * XML as JSON. An element is an object of its attributes and children, by name without a prefix, and a name that
 * repeats is a list. An element with nothing but text is that text; beside attributes or children the text is `_text`.
 */
export function parseXml(text: string, file: string): { value: Element; lines: Map<unknown, number> } {
  const parser = new SaxesParser();
  const lines = new Map<unknown, number>();
  const document: Element = Object.create(null);
  const open = [{ element: document, text: "", line: 1 }];
  const refuse = (message: string): never => {
    throw new InputError({ file, line: parser.line }, message);
  };
  const addText = (piece: string): void => {
    const current = open.at(-1);
    if (current) current.text += piece;
  };

  parser.on("error", ({ message }) => refuse(`invalid XML: ${message.replace(/^\d+:\d+: /, "")}`));
  parser.on("doctype", (doctype) => {
    if (doctype.includes("<!ENTITY")) refuse("XML that declares entities is refused; remove them from its DOCTYPE");
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", ({ attributes }) => {
    const element: Element = Object.create(null);
    for (const [name, value] of Object.entries(attributes)) {
      if (!/^xmlns(:|$)/.test(name)) add(element, name, value);
    }
    open.push({ element, text: "", line: parser.line });
  });
  parser.on("closetag", ({ name }) => {
    const [closed, parent] = [open.pop(), open.at(-1)];
    if (!closed || !parent) return;
    const content = closed.text.trim();
    if (Object.keys(closed.element).length === 0) return add(parent.element, name, content);
    if (content !== "") closed.element._text = content;
    lines.set(closed.element, closed.line);
    add(parent.element, name, closed.element);
  });
  parser.write(text).close();
  return { value: document, lines };
}

function add(element: Element, qualifiedName: string, value: unknown): void {
  const name = qualifiedName.slice(qualifiedName.indexOf(":") + 1);
  const earlier = element[name];
  if (Array.isArray(earlier)) earlier.push(value);
  else element[name] = earlier === undefined ? value : [earlier, value];
}
