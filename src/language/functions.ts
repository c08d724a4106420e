import { ADDRESS_FUNCTIONS } from "./functions/addresses.ts";
import type { SearchFunction } from "./functions/define.ts";
import { ELEMENT_FUNCTIONS } from "./functions/elements.ts";
import { HISTORY_FUNCTIONS } from "./functions/history.ts";
import { LABEL_FUNCTIONS } from "./functions/labels.ts";
import { LIST_FUNCTIONS } from "./functions/lists.ts";
import { NUMBER_FUNCTIONS } from "./functions/numbers.ts";
import { TEXT_FUNCTIONS } from "./functions/text.ts";
import { TIME_FUNCTIONS } from "./functions/times.ts";

export const FUNCTIONS = new Map<string, SearchFunction>(
  Object.entries({
    ...ADDRESS_FUNCTIONS,
    ...ELEMENT_FUNCTIONS,
    ...HISTORY_FUNCTIONS,
    ...LABEL_FUNCTIONS,
    ...LIST_FUNCTIONS,
    ...NUMBER_FUNCTIONS,
    ...TEXT_FUNCTIONS,
    ...TIME_FUNCTIONS,
  }),
);
