/** Fields whose members are the user's data, so that one more is a change. */
const CLOSED = new Set(["state", "types", "changes", "results"]);

/** Fields that have to be text, whatever it says. */
const ANY_TEXT = new Set(["message", "next", "cursor", "results_id", "token"]);

const IDS = /(?<![0-9a-z])[0-9a-f]{16,}\b/g;
const TIMES = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?/g;

/**
 * What `actual` lacks or has changed of `recorded`, one line each. It may have more fields.
 * With `otherServer`, the server's times may differ, and so may ids, as long as each stands for one recorded id.
 */
export function differences(recorded, actual, { otherServer = false } = {}) {
  const lines = [];
  const [actualIds, recordedIds] = [new Map(), new Map()];

  function isSameText(old, fresh, isData) {
    const outline = (text) => text.replace(IDS, "<id>").replace(TIMES, isData ? "$&" : "<time>");
    if (outline(old) !== outline(fresh)) return false;
    const freshIds = fresh.match(IDS);
    return (old.match(IDS) ?? []).every((id, at) => {
      if (!actualIds.has(id) && !recordedIds.has(freshIds[at])) {
        actualIds.set(id, freshIds[at]);
        recordedIds.set(freshIds[at], id);
      }
      return actualIds.get(id) === freshIds[at];
    });
  }

  function compare(old, fresh, path, isData) {
    const differ = () => lines.push(`${path.join(" > ")}: was ${shown(old)}, is ${shown(fresh)}`);
    if (typeof old === "string" && typeof fresh === "string") {
      if (!isData && ANY_TEXT.has(path.at(-1))) return;
      if (otherServer ? !isSameText(old, fresh, isData) : old !== fresh) differ();
    } else if (!isObject(old) || !isObject(fresh)) {
      if (old !== fresh) differ();
    } else if (Array.isArray(old) !== Array.isArray(fresh) || (Array.isArray(old) && old.length !== fresh.length)) {
      differ();
    } else {
      for (const name of Object.keys(isData ? { ...old, ...fresh } : old)) {
        compare(old[name], fresh[name], [...path, name], isData || CLOSED.has(name));
      }
    }
  }

  compare(recorded, actual, [], false);
  return lines;
}

const isObject = (value) => typeof value === "object" && value !== null;
const shown = (value) => JSON.stringify(value)?.slice(0, 300) ?? "missing";
