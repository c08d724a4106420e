/** What starts a formula, also after spaces and in the full-width forms that spreadsheets accept. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;

/** Text for a cell of a CSV file. It gets an apostrophe in front where a spreadsheet would run it as a formula. */
export function withoutFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}
