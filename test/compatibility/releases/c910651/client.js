// src/model/ids.ts
var SERIALS = 2 ** 36;
var TAG = 10;
var HEAD = 24;
var ZEROS = "0".repeat(HEAD - TAG);
var ELEMENT_ID = /^[0-9a-f]{24}(?:6e|72)(?:[3-7][0-9a-f]){1,128}$/i;
function randomHex(digits) {
  const bytes = crypto.getRandomValues(new Uint8Array(Math.ceil(digits / 2)));
  return toHex(bytes).slice(0, digits);
}
function toHex(bytes) {
  let hex = "";
  for (const byte of bytes) hex += byte.toString(16).padStart(2, "0");
  return hex;
}
function parseElementId(text) {
  return ELEMENT_ID.test(text) ? text.toLowerCase() : void 0;
}
function partitionOf(id) {
  return id.slice(0, TAG) + ZEROS;
}
var REMEMBERED = 1024;
var LOW = 2 ** 24;
var HEX3 = Array.from({ length: 4096 }, (_, number) => number.toString(16).padStart(3, "0"));
function kindOf(id) {
  return kindOfHex(id.slice(HEAD));
}
var hexOfKind = remembered((kind) => toHex(new TextEncoder().encode(kind)));
var kindOfHex = remembered(
  (hex) => hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16)))
);
var nodeTag = remembered((kind) => `n${kind}`);
var relTag = remembered((kind) => `r${kind}`);
function remembered(convert) {
  const known = /* @__PURE__ */ new Map();
  return (from) => {
    let to = known.get(from);
    if (to === void 0) {
      if (known.size >= REMEMBERED) known.clear();
      to = convert(from);
      known.set(from, to);
    }
    return to;
  };
}

// src/client/commands.ts
function hasFailed(result) {
  return "message" in result;
}
function idIn(result) {
  if ("node" in result) return result.node.id;
  return "id" in result ? result.id : void 0;
}
function wasCreated(result) {
  return "created" in result ? result.created : "id" in result;
}
function isObject(value) {
  return Object.prototype.toString.call(value) === "[object Object]";
}
function bindsId({ cmd, id }) {
  if (cmd === "set" || cmd === "destroy" || cmd === "confirm") return false;
  return typeof id !== "string" || !parseElementId(id) || typeof cmd === "string" && cmd.includes("create");
}
function mapIds(command, replace) {
  if (!bindsId(command)) return { ...command, id: replace(command.id) };
  const copy = { ...command };
  for (const name of ["role1", "role2", "from"]) {
    const end = command[name];
    if (isObject(end)) copy[name] = { ...end, id: replace(end.id) };
  }
  return copy;
}

// src/client/errors.ts
var CairnError = class extends Error {
  name = "CairnError";
  /** The HTTP status, or 0 where no answer came. */
  code;
  /** Whether the same may succeed later. The client has already retried it. */
  transient;
  constructor(failure, options) {
    super(failure.message, options);
    this.code = failure.code;
    this.transient = failure.transient;
  }
};
var WriteError = class extends Error {
  name = "WriteError";
  report;
  constructor(report, options) {
    const { succeeded: succeeded2, failed, failures } = report;
    super(
      options ? `the write stopped after ${succeeded2 + failed} commands: ${messageOf(options.cause)}` : `${failed} of ${succeeded2 + failed} commands failed; the first, at index ${failures[0]?.index}: ${failures[0]?.message}`,
      options
    );
    this.report = report;
  }
};
function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

// src/model/errors.ts
function quote(text) {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 97)}...` : text);
}

// node_modules/jsonc-parser/lib/esm/impl/scanner.js
function createScanner(text, ignoreTrivia = false) {
  const len = text.length;
  let pos = 0, value = "", tokenOffset = 0, token = 16, lineNumber = 0, lineStartOffset = 0, tokenLineStartOffset = 0, prevTokenLineStartOffset = 0, scanError = 0;
  function scanHexDigits(count, exact) {
    let digits = 0;
    let value2 = 0;
    while (digits < count || !exact) {
      let ch = text.charCodeAt(pos);
      if (ch >= 48 && ch <= 57) {
        value2 = value2 * 16 + ch - 48;
      } else if (ch >= 65 && ch <= 70) {
        value2 = value2 * 16 + ch - 65 + 10;
      } else if (ch >= 97 && ch <= 102) {
        value2 = value2 * 16 + ch - 97 + 10;
      } else {
        break;
      }
      pos++;
      digits++;
    }
    if (digits < count) {
      value2 = -1;
    }
    return value2;
  }
  function setPosition(newPosition) {
    pos = newPosition;
    value = "";
    tokenOffset = 0;
    token = 16;
    scanError = 0;
  }
  function scanNumber() {
    let start = pos;
    if (text.charCodeAt(pos) === 48) {
      pos++;
    } else {
      pos++;
      while (pos < text.length && isDigit(text.charCodeAt(pos))) {
        pos++;
      }
    }
    if (pos < text.length && text.charCodeAt(pos) === 46) {
      pos++;
      if (pos < text.length && isDigit(text.charCodeAt(pos))) {
        pos++;
        while (pos < text.length && isDigit(text.charCodeAt(pos))) {
          pos++;
        }
      } else {
        scanError = 3;
        return text.substring(start, pos);
      }
    }
    let end = pos;
    if (pos < text.length && (text.charCodeAt(pos) === 69 || text.charCodeAt(pos) === 101)) {
      pos++;
      if (pos < text.length && text.charCodeAt(pos) === 43 || text.charCodeAt(pos) === 45) {
        pos++;
      }
      if (pos < text.length && isDigit(text.charCodeAt(pos))) {
        pos++;
        while (pos < text.length && isDigit(text.charCodeAt(pos))) {
          pos++;
        }
        end = pos;
      } else {
        scanError = 3;
      }
    }
    return text.substring(start, end);
  }
  function scanString() {
    let result = "", start = pos;
    while (true) {
      if (pos >= len) {
        result += text.substring(start, pos);
        scanError = 2;
        break;
      }
      const ch = text.charCodeAt(pos);
      if (ch === 34) {
        result += text.substring(start, pos);
        pos++;
        break;
      }
      if (ch === 92) {
        result += text.substring(start, pos);
        pos++;
        if (pos >= len) {
          scanError = 2;
          break;
        }
        const ch2 = text.charCodeAt(pos++);
        switch (ch2) {
          case 34:
            result += '"';
            break;
          case 92:
            result += "\\";
            break;
          case 47:
            result += "/";
            break;
          case 98:
            result += "\b";
            break;
          case 102:
            result += "\f";
            break;
          case 110:
            result += "\n";
            break;
          case 114:
            result += "\r";
            break;
          case 116:
            result += "	";
            break;
          case 117:
            const ch3 = scanHexDigits(4, true);
            if (ch3 >= 0) {
              result += String.fromCharCode(ch3);
            } else {
              scanError = 4;
            }
            break;
          default:
            scanError = 5;
        }
        start = pos;
        continue;
      }
      if (ch >= 0 && ch <= 31) {
        if (isLineBreak(ch)) {
          result += text.substring(start, pos);
          scanError = 2;
          break;
        } else {
          scanError = 6;
        }
      }
      pos++;
    }
    return result;
  }
  function scanNext() {
    value = "";
    scanError = 0;
    tokenOffset = pos;
    lineStartOffset = lineNumber;
    prevTokenLineStartOffset = tokenLineStartOffset;
    if (pos >= len) {
      tokenOffset = len;
      return token = 17;
    }
    let code = text.charCodeAt(pos);
    if (isWhiteSpace(code)) {
      do {
        pos++;
        value += String.fromCharCode(code);
        code = text.charCodeAt(pos);
      } while (isWhiteSpace(code));
      return token = 15;
    }
    if (isLineBreak(code)) {
      pos++;
      value += String.fromCharCode(code);
      if (code === 13 && text.charCodeAt(pos) === 10) {
        pos++;
        value += "\n";
      }
      lineNumber++;
      tokenLineStartOffset = pos;
      return token = 14;
    }
    switch (code) {
      // tokens: []{}:,
      case 123:
        pos++;
        return token = 1;
      case 125:
        pos++;
        return token = 2;
      case 91:
        pos++;
        return token = 3;
      case 93:
        pos++;
        return token = 4;
      case 58:
        pos++;
        return token = 6;
      case 44:
        pos++;
        return token = 5;
      // strings
      case 34:
        pos++;
        value = scanString();
        return token = 10;
      // comments
      case 47:
        const start = pos - 1;
        if (text.charCodeAt(pos + 1) === 47) {
          pos += 2;
          while (pos < len) {
            if (isLineBreak(text.charCodeAt(pos))) {
              break;
            }
            pos++;
          }
          value = text.substring(start, pos);
          return token = 12;
        }
        if (text.charCodeAt(pos + 1) === 42) {
          pos += 2;
          const safeLength = len - 1;
          let commentClosed = false;
          while (pos < safeLength) {
            const ch = text.charCodeAt(pos);
            if (ch === 42 && text.charCodeAt(pos + 1) === 47) {
              pos += 2;
              commentClosed = true;
              break;
            }
            pos++;
            if (isLineBreak(ch)) {
              if (ch === 13 && text.charCodeAt(pos) === 10) {
                pos++;
              }
              lineNumber++;
              tokenLineStartOffset = pos;
            }
          }
          if (!commentClosed) {
            pos++;
            scanError = 1;
          }
          value = text.substring(start, pos);
          return token = 13;
        }
        value += String.fromCharCode(code);
        pos++;
        return token = 16;
      // numbers
      case 45:
        value += String.fromCharCode(code);
        pos++;
        if (pos === len || !isDigit(text.charCodeAt(pos))) {
          return token = 16;
        }
      // found a minus, followed by a number so
      // we fall through to proceed with scanning
      // numbers
      case 48:
      case 49:
      case 50:
      case 51:
      case 52:
      case 53:
      case 54:
      case 55:
      case 56:
      case 57:
        value += scanNumber();
        return token = 11;
      // literals and unknown symbols
      default:
        while (pos < len && isUnknownContentCharacter(code)) {
          pos++;
          code = text.charCodeAt(pos);
        }
        if (tokenOffset !== pos) {
          value = text.substring(tokenOffset, pos);
          switch (value) {
            case "true":
              return token = 8;
            case "false":
              return token = 9;
            case "null":
              return token = 7;
          }
          return token = 16;
        }
        value += String.fromCharCode(code);
        pos++;
        return token = 16;
    }
  }
  function isUnknownContentCharacter(code) {
    if (isWhiteSpace(code) || isLineBreak(code)) {
      return false;
    }
    switch (code) {
      case 125:
      case 93:
      case 123:
      case 91:
      case 34:
      case 58:
      case 44:
      case 47:
        return false;
    }
    return true;
  }
  function scanNextNonTrivia() {
    let result;
    do {
      result = scanNext();
    } while (result >= 12 && result <= 15);
    return result;
  }
  return {
    setPosition,
    getPosition: () => pos,
    scan: ignoreTrivia ? scanNextNonTrivia : scanNext,
    getToken: () => token,
    getTokenValue: () => value,
    getTokenOffset: () => tokenOffset,
    getTokenLength: () => pos - tokenOffset,
    getTokenStartLine: () => lineStartOffset,
    getTokenStartCharacter: () => tokenOffset - prevTokenLineStartOffset,
    getTokenError: () => scanError
  };
}
function isWhiteSpace(ch) {
  return ch === 32 || ch === 9;
}
function isLineBreak(ch) {
  return ch === 10 || ch === 13;
}
function isDigit(ch) {
  return ch >= 48 && ch <= 57;
}
var CharacterCodes;
(function(CharacterCodes2) {
  CharacterCodes2[CharacterCodes2["lineFeed"] = 10] = "lineFeed";
  CharacterCodes2[CharacterCodes2["carriageReturn"] = 13] = "carriageReturn";
  CharacterCodes2[CharacterCodes2["space"] = 32] = "space";
  CharacterCodes2[CharacterCodes2["_0"] = 48] = "_0";
  CharacterCodes2[CharacterCodes2["_1"] = 49] = "_1";
  CharacterCodes2[CharacterCodes2["_2"] = 50] = "_2";
  CharacterCodes2[CharacterCodes2["_3"] = 51] = "_3";
  CharacterCodes2[CharacterCodes2["_4"] = 52] = "_4";
  CharacterCodes2[CharacterCodes2["_5"] = 53] = "_5";
  CharacterCodes2[CharacterCodes2["_6"] = 54] = "_6";
  CharacterCodes2[CharacterCodes2["_7"] = 55] = "_7";
  CharacterCodes2[CharacterCodes2["_8"] = 56] = "_8";
  CharacterCodes2[CharacterCodes2["_9"] = 57] = "_9";
  CharacterCodes2[CharacterCodes2["a"] = 97] = "a";
  CharacterCodes2[CharacterCodes2["b"] = 98] = "b";
  CharacterCodes2[CharacterCodes2["c"] = 99] = "c";
  CharacterCodes2[CharacterCodes2["d"] = 100] = "d";
  CharacterCodes2[CharacterCodes2["e"] = 101] = "e";
  CharacterCodes2[CharacterCodes2["f"] = 102] = "f";
  CharacterCodes2[CharacterCodes2["g"] = 103] = "g";
  CharacterCodes2[CharacterCodes2["h"] = 104] = "h";
  CharacterCodes2[CharacterCodes2["i"] = 105] = "i";
  CharacterCodes2[CharacterCodes2["j"] = 106] = "j";
  CharacterCodes2[CharacterCodes2["k"] = 107] = "k";
  CharacterCodes2[CharacterCodes2["l"] = 108] = "l";
  CharacterCodes2[CharacterCodes2["m"] = 109] = "m";
  CharacterCodes2[CharacterCodes2["n"] = 110] = "n";
  CharacterCodes2[CharacterCodes2["o"] = 111] = "o";
  CharacterCodes2[CharacterCodes2["p"] = 112] = "p";
  CharacterCodes2[CharacterCodes2["q"] = 113] = "q";
  CharacterCodes2[CharacterCodes2["r"] = 114] = "r";
  CharacterCodes2[CharacterCodes2["s"] = 115] = "s";
  CharacterCodes2[CharacterCodes2["t"] = 116] = "t";
  CharacterCodes2[CharacterCodes2["u"] = 117] = "u";
  CharacterCodes2[CharacterCodes2["v"] = 118] = "v";
  CharacterCodes2[CharacterCodes2["w"] = 119] = "w";
  CharacterCodes2[CharacterCodes2["x"] = 120] = "x";
  CharacterCodes2[CharacterCodes2["y"] = 121] = "y";
  CharacterCodes2[CharacterCodes2["z"] = 122] = "z";
  CharacterCodes2[CharacterCodes2["A"] = 65] = "A";
  CharacterCodes2[CharacterCodes2["B"] = 66] = "B";
  CharacterCodes2[CharacterCodes2["C"] = 67] = "C";
  CharacterCodes2[CharacterCodes2["D"] = 68] = "D";
  CharacterCodes2[CharacterCodes2["E"] = 69] = "E";
  CharacterCodes2[CharacterCodes2["F"] = 70] = "F";
  CharacterCodes2[CharacterCodes2["G"] = 71] = "G";
  CharacterCodes2[CharacterCodes2["H"] = 72] = "H";
  CharacterCodes2[CharacterCodes2["I"] = 73] = "I";
  CharacterCodes2[CharacterCodes2["J"] = 74] = "J";
  CharacterCodes2[CharacterCodes2["K"] = 75] = "K";
  CharacterCodes2[CharacterCodes2["L"] = 76] = "L";
  CharacterCodes2[CharacterCodes2["M"] = 77] = "M";
  CharacterCodes2[CharacterCodes2["N"] = 78] = "N";
  CharacterCodes2[CharacterCodes2["O"] = 79] = "O";
  CharacterCodes2[CharacterCodes2["P"] = 80] = "P";
  CharacterCodes2[CharacterCodes2["Q"] = 81] = "Q";
  CharacterCodes2[CharacterCodes2["R"] = 82] = "R";
  CharacterCodes2[CharacterCodes2["S"] = 83] = "S";
  CharacterCodes2[CharacterCodes2["T"] = 84] = "T";
  CharacterCodes2[CharacterCodes2["U"] = 85] = "U";
  CharacterCodes2[CharacterCodes2["V"] = 86] = "V";
  CharacterCodes2[CharacterCodes2["W"] = 87] = "W";
  CharacterCodes2[CharacterCodes2["X"] = 88] = "X";
  CharacterCodes2[CharacterCodes2["Y"] = 89] = "Y";
  CharacterCodes2[CharacterCodes2["Z"] = 90] = "Z";
  CharacterCodes2[CharacterCodes2["asterisk"] = 42] = "asterisk";
  CharacterCodes2[CharacterCodes2["backslash"] = 92] = "backslash";
  CharacterCodes2[CharacterCodes2["closeBrace"] = 125] = "closeBrace";
  CharacterCodes2[CharacterCodes2["closeBracket"] = 93] = "closeBracket";
  CharacterCodes2[CharacterCodes2["colon"] = 58] = "colon";
  CharacterCodes2[CharacterCodes2["comma"] = 44] = "comma";
  CharacterCodes2[CharacterCodes2["dot"] = 46] = "dot";
  CharacterCodes2[CharacterCodes2["doubleQuote"] = 34] = "doubleQuote";
  CharacterCodes2[CharacterCodes2["minus"] = 45] = "minus";
  CharacterCodes2[CharacterCodes2["openBrace"] = 123] = "openBrace";
  CharacterCodes2[CharacterCodes2["openBracket"] = 91] = "openBracket";
  CharacterCodes2[CharacterCodes2["plus"] = 43] = "plus";
  CharacterCodes2[CharacterCodes2["slash"] = 47] = "slash";
  CharacterCodes2[CharacterCodes2["formFeed"] = 12] = "formFeed";
  CharacterCodes2[CharacterCodes2["tab"] = 9] = "tab";
})(CharacterCodes || (CharacterCodes = {}));

// node_modules/jsonc-parser/lib/esm/impl/string-intern.js
var cachedSpaces = new Array(20).fill(0).map((_, index) => {
  return " ".repeat(index);
});
var maxCachedValues = 200;
var cachedBreakLinesWithSpaces = {
  " ": {
    "\n": new Array(maxCachedValues).fill(0).map((_, index) => {
      return "\n" + " ".repeat(index);
    }),
    "\r": new Array(maxCachedValues).fill(0).map((_, index) => {
      return "\r" + " ".repeat(index);
    }),
    "\r\n": new Array(maxCachedValues).fill(0).map((_, index) => {
      return "\r\n" + " ".repeat(index);
    })
  },
  "	": {
    "\n": new Array(maxCachedValues).fill(0).map((_, index) => {
      return "\n" + "	".repeat(index);
    }),
    "\r": new Array(maxCachedValues).fill(0).map((_, index) => {
      return "\r" + "	".repeat(index);
    }),
    "\r\n": new Array(maxCachedValues).fill(0).map((_, index) => {
      return "\r\n" + "	".repeat(index);
    })
  }
};

// node_modules/jsonc-parser/lib/esm/impl/parser.js
var ParseOptions;
(function(ParseOptions2) {
  ParseOptions2.DEFAULT = {
    allowTrailingComma: false
  };
})(ParseOptions || (ParseOptions = {}));
function parseTree(text, errors = [], options = ParseOptions.DEFAULT) {
  let currentParent = { type: "array", offset: -1, length: -1, children: [], parent: void 0 };
  function ensurePropertyComplete(endOffset) {
    if (currentParent.type === "property") {
      currentParent.length = endOffset - currentParent.offset;
      currentParent = currentParent.parent;
    }
  }
  function onValue(valueNode) {
    currentParent.children.push(valueNode);
    return valueNode;
  }
  const visitor = {
    onObjectBegin: (offset) => {
      currentParent = onValue({ type: "object", offset, length: -1, parent: currentParent, children: [] });
    },
    onObjectProperty: (name, offset, length) => {
      currentParent = onValue({ type: "property", offset, length: -1, parent: currentParent, children: [] });
      currentParent.children.push({ type: "string", value: name, offset, length, parent: currentParent });
    },
    onObjectEnd: (offset, length) => {
      ensurePropertyComplete(offset + length);
      currentParent.length = offset + length - currentParent.offset;
      currentParent = currentParent.parent;
      ensurePropertyComplete(offset + length);
    },
    onArrayBegin: (offset, length) => {
      currentParent = onValue({ type: "array", offset, length: -1, parent: currentParent, children: [] });
    },
    onArrayEnd: (offset, length) => {
      currentParent.length = offset + length - currentParent.offset;
      currentParent = currentParent.parent;
      ensurePropertyComplete(offset + length);
    },
    onLiteralValue: (value, offset, length) => {
      onValue({ type: getNodeType(value), offset, length, parent: currentParent, value });
      ensurePropertyComplete(offset + length);
    },
    onSeparator: (sep, offset, length) => {
      if (currentParent.type === "property") {
        if (sep === ":") {
          currentParent.colonOffset = offset;
        } else if (sep === ",") {
          ensurePropertyComplete(offset);
        }
      }
    },
    onError: (error, offset, length) => {
      errors.push({ error, offset, length });
    }
  };
  visit(text, visitor, options);
  const result = currentParent.children[0];
  if (result) {
    delete result.parent;
  }
  return result;
}
function visit(text, visitor, options = ParseOptions.DEFAULT) {
  const _scanner = createScanner(text, false);
  const _jsonPath = [];
  let suppressedCallbacks = 0;
  function toNoArgVisit(visitFunction) {
    return visitFunction ? () => suppressedCallbacks === 0 && visitFunction(_scanner.getTokenOffset(), _scanner.getTokenLength(), _scanner.getTokenStartLine(), _scanner.getTokenStartCharacter()) : () => true;
  }
  function toOneArgVisit(visitFunction) {
    return visitFunction ? (arg) => suppressedCallbacks === 0 && visitFunction(arg, _scanner.getTokenOffset(), _scanner.getTokenLength(), _scanner.getTokenStartLine(), _scanner.getTokenStartCharacter()) : () => true;
  }
  function toOneArgVisitWithPath(visitFunction) {
    return visitFunction ? (arg) => suppressedCallbacks === 0 && visitFunction(arg, _scanner.getTokenOffset(), _scanner.getTokenLength(), _scanner.getTokenStartLine(), _scanner.getTokenStartCharacter(), () => _jsonPath.slice()) : () => true;
  }
  function toBeginVisit(visitFunction) {
    return visitFunction ? () => {
      if (suppressedCallbacks > 0) {
        suppressedCallbacks++;
      } else {
        let cbReturn = visitFunction(_scanner.getTokenOffset(), _scanner.getTokenLength(), _scanner.getTokenStartLine(), _scanner.getTokenStartCharacter(), () => _jsonPath.slice());
        if (cbReturn === false) {
          suppressedCallbacks = 1;
        }
      }
    } : () => true;
  }
  function toEndVisit(visitFunction) {
    return visitFunction ? () => {
      if (suppressedCallbacks > 0) {
        suppressedCallbacks--;
      }
      if (suppressedCallbacks === 0) {
        visitFunction(_scanner.getTokenOffset(), _scanner.getTokenLength(), _scanner.getTokenStartLine(), _scanner.getTokenStartCharacter());
      }
    } : () => true;
  }
  const onObjectBegin = toBeginVisit(visitor.onObjectBegin), onObjectProperty = toOneArgVisitWithPath(visitor.onObjectProperty), onObjectEnd = toEndVisit(visitor.onObjectEnd), onArrayBegin = toBeginVisit(visitor.onArrayBegin), onArrayEnd = toEndVisit(visitor.onArrayEnd), onLiteralValue = toOneArgVisitWithPath(visitor.onLiteralValue), onSeparator = toOneArgVisit(visitor.onSeparator), onComment = toNoArgVisit(visitor.onComment), onError = toOneArgVisit(visitor.onError);
  const disallowComments = options && options.disallowComments;
  const allowTrailingComma = options && options.allowTrailingComma;
  function scanNext() {
    while (true) {
      const token = _scanner.scan();
      switch (_scanner.getTokenError()) {
        case 4:
          handleError(
            14
            /* ParseErrorCode.InvalidUnicode */
          );
          break;
        case 5:
          handleError(
            15
            /* ParseErrorCode.InvalidEscapeCharacter */
          );
          break;
        case 3:
          handleError(
            13
            /* ParseErrorCode.UnexpectedEndOfNumber */
          );
          break;
        case 1:
          if (!disallowComments) {
            handleError(
              11
              /* ParseErrorCode.UnexpectedEndOfComment */
            );
          }
          break;
        case 2:
          handleError(
            12
            /* ParseErrorCode.UnexpectedEndOfString */
          );
          break;
        case 6:
          handleError(
            16
            /* ParseErrorCode.InvalidCharacter */
          );
          break;
      }
      switch (token) {
        case 12:
        case 13:
          if (disallowComments) {
            handleError(
              10
              /* ParseErrorCode.InvalidCommentToken */
            );
          } else {
            onComment();
          }
          break;
        case 16:
          handleError(
            1
            /* ParseErrorCode.InvalidSymbol */
          );
          break;
        case 15:
        case 14:
          break;
        default:
          return token;
      }
    }
  }
  function handleError(error, skipUntilAfter = [], skipUntil = []) {
    onError(error);
    if (skipUntilAfter.length + skipUntil.length > 0) {
      let token = _scanner.getToken();
      while (token !== 17) {
        if (skipUntilAfter.indexOf(token) !== -1) {
          scanNext();
          break;
        } else if (skipUntil.indexOf(token) !== -1) {
          break;
        }
        token = scanNext();
      }
    }
  }
  function parseString(isValue) {
    const value = _scanner.getTokenValue();
    if (isValue) {
      onLiteralValue(value);
    } else {
      onObjectProperty(value);
      _jsonPath.push(value);
    }
    scanNext();
    return true;
  }
  function parseLiteral() {
    switch (_scanner.getToken()) {
      case 11:
        const tokenValue = _scanner.getTokenValue();
        let value = Number(tokenValue);
        if (isNaN(value)) {
          handleError(
            2
            /* ParseErrorCode.InvalidNumberFormat */
          );
          value = 0;
        }
        onLiteralValue(value);
        break;
      case 7:
        onLiteralValue(null);
        break;
      case 8:
        onLiteralValue(true);
        break;
      case 9:
        onLiteralValue(false);
        break;
      default:
        return false;
    }
    scanNext();
    return true;
  }
  function parseProperty() {
    if (_scanner.getToken() !== 10) {
      handleError(3, [], [
        2,
        5
        /* SyntaxKind.CommaToken */
      ]);
      return false;
    }
    parseString(false);
    if (_scanner.getToken() === 6) {
      onSeparator(":");
      scanNext();
      if (!parseValue()) {
        handleError(4, [], [
          2,
          5
          /* SyntaxKind.CommaToken */
        ]);
      }
    } else {
      handleError(5, [], [
        2,
        5
        /* SyntaxKind.CommaToken */
      ]);
    }
    _jsonPath.pop();
    return true;
  }
  function parseObject() {
    onObjectBegin();
    scanNext();
    let needsComma = false;
    while (_scanner.getToken() !== 2 && _scanner.getToken() !== 17) {
      if (_scanner.getToken() === 5) {
        if (!needsComma) {
          handleError(4, [], []);
        }
        onSeparator(",");
        scanNext();
        if (_scanner.getToken() === 2 && allowTrailingComma) {
          break;
        }
      } else if (needsComma) {
        handleError(6, [], []);
      }
      if (!parseProperty()) {
        handleError(4, [], [
          2,
          5
          /* SyntaxKind.CommaToken */
        ]);
      }
      needsComma = true;
    }
    onObjectEnd();
    if (_scanner.getToken() !== 2) {
      handleError(7, [
        2
        /* SyntaxKind.CloseBraceToken */
      ], []);
    } else {
      scanNext();
    }
    return true;
  }
  function parseArray() {
    onArrayBegin();
    scanNext();
    let isFirstElement = true;
    let needsComma = false;
    while (_scanner.getToken() !== 4 && _scanner.getToken() !== 17) {
      if (_scanner.getToken() === 5) {
        if (!needsComma) {
          handleError(4, [], []);
        }
        onSeparator(",");
        scanNext();
        if (_scanner.getToken() === 4 && allowTrailingComma) {
          break;
        }
      } else if (needsComma) {
        handleError(6, [], []);
      }
      if (isFirstElement) {
        _jsonPath.push(0);
        isFirstElement = false;
      } else {
        _jsonPath[_jsonPath.length - 1]++;
      }
      if (!parseValue()) {
        handleError(4, [], [
          4,
          5
          /* SyntaxKind.CommaToken */
        ]);
      }
      needsComma = true;
    }
    onArrayEnd();
    if (!isFirstElement) {
      _jsonPath.pop();
    }
    if (_scanner.getToken() !== 4) {
      handleError(8, [
        4
        /* SyntaxKind.CloseBracketToken */
      ], []);
    } else {
      scanNext();
    }
    return true;
  }
  function parseValue() {
    switch (_scanner.getToken()) {
      case 3:
        return parseArray();
      case 1:
        return parseObject();
      case 10:
        return parseString(true);
      default:
        return parseLiteral();
    }
  }
  scanNext();
  if (_scanner.getToken() === 17) {
    if (options.allowEmptyContent) {
      return true;
    }
    handleError(4, [], []);
    return false;
  }
  if (!parseValue()) {
    handleError(4, [], []);
    return false;
  }
  if (_scanner.getToken() !== 17) {
    handleError(9, [], []);
  }
  return true;
}
function getNodeType(value) {
  switch (typeof value) {
    case "boolean":
      return "boolean";
    case "number":
      return "number";
    case "string":
      return "string";
    case "object": {
      if (!value) {
        return "null";
      } else if (Array.isArray(value)) {
        return "array";
      }
      return "object";
    }
    default:
      return "null";
  }
}

// node_modules/jsonc-parser/lib/esm/main.js
var ScanError;
(function(ScanError2) {
  ScanError2[ScanError2["None"] = 0] = "None";
  ScanError2[ScanError2["UnexpectedEndOfComment"] = 1] = "UnexpectedEndOfComment";
  ScanError2[ScanError2["UnexpectedEndOfString"] = 2] = "UnexpectedEndOfString";
  ScanError2[ScanError2["UnexpectedEndOfNumber"] = 3] = "UnexpectedEndOfNumber";
  ScanError2[ScanError2["InvalidUnicode"] = 4] = "InvalidUnicode";
  ScanError2[ScanError2["InvalidEscapeCharacter"] = 5] = "InvalidEscapeCharacter";
  ScanError2[ScanError2["InvalidCharacter"] = 6] = "InvalidCharacter";
})(ScanError || (ScanError = {}));
var SyntaxKind;
(function(SyntaxKind2) {
  SyntaxKind2[SyntaxKind2["OpenBraceToken"] = 1] = "OpenBraceToken";
  SyntaxKind2[SyntaxKind2["CloseBraceToken"] = 2] = "CloseBraceToken";
  SyntaxKind2[SyntaxKind2["OpenBracketToken"] = 3] = "OpenBracketToken";
  SyntaxKind2[SyntaxKind2["CloseBracketToken"] = 4] = "CloseBracketToken";
  SyntaxKind2[SyntaxKind2["CommaToken"] = 5] = "CommaToken";
  SyntaxKind2[SyntaxKind2["ColonToken"] = 6] = "ColonToken";
  SyntaxKind2[SyntaxKind2["NullKeyword"] = 7] = "NullKeyword";
  SyntaxKind2[SyntaxKind2["TrueKeyword"] = 8] = "TrueKeyword";
  SyntaxKind2[SyntaxKind2["FalseKeyword"] = 9] = "FalseKeyword";
  SyntaxKind2[SyntaxKind2["StringLiteral"] = 10] = "StringLiteral";
  SyntaxKind2[SyntaxKind2["NumericLiteral"] = 11] = "NumericLiteral";
  SyntaxKind2[SyntaxKind2["LineCommentTrivia"] = 12] = "LineCommentTrivia";
  SyntaxKind2[SyntaxKind2["BlockCommentTrivia"] = 13] = "BlockCommentTrivia";
  SyntaxKind2[SyntaxKind2["LineBreakTrivia"] = 14] = "LineBreakTrivia";
  SyntaxKind2[SyntaxKind2["Trivia"] = 15] = "Trivia";
  SyntaxKind2[SyntaxKind2["Unknown"] = 16] = "Unknown";
  SyntaxKind2[SyntaxKind2["EOF"] = 17] = "EOF";
})(SyntaxKind || (SyntaxKind = {}));
var parseTree2 = parseTree;
var ParseErrorCode;
(function(ParseErrorCode2) {
  ParseErrorCode2[ParseErrorCode2["InvalidSymbol"] = 1] = "InvalidSymbol";
  ParseErrorCode2[ParseErrorCode2["InvalidNumberFormat"] = 2] = "InvalidNumberFormat";
  ParseErrorCode2[ParseErrorCode2["PropertyNameExpected"] = 3] = "PropertyNameExpected";
  ParseErrorCode2[ParseErrorCode2["ValueExpected"] = 4] = "ValueExpected";
  ParseErrorCode2[ParseErrorCode2["ColonExpected"] = 5] = "ColonExpected";
  ParseErrorCode2[ParseErrorCode2["CommaExpected"] = 6] = "CommaExpected";
  ParseErrorCode2[ParseErrorCode2["CloseBraceExpected"] = 7] = "CloseBraceExpected";
  ParseErrorCode2[ParseErrorCode2["CloseBracketExpected"] = 8] = "CloseBracketExpected";
  ParseErrorCode2[ParseErrorCode2["EndOfFileExpected"] = 9] = "EndOfFileExpected";
  ParseErrorCode2[ParseErrorCode2["InvalidCommentToken"] = 10] = "InvalidCommentToken";
  ParseErrorCode2[ParseErrorCode2["UnexpectedEndOfComment"] = 11] = "UnexpectedEndOfComment";
  ParseErrorCode2[ParseErrorCode2["UnexpectedEndOfString"] = 12] = "UnexpectedEndOfString";
  ParseErrorCode2[ParseErrorCode2["UnexpectedEndOfNumber"] = 13] = "UnexpectedEndOfNumber";
  ParseErrorCode2[ParseErrorCode2["InvalidUnicode"] = 14] = "InvalidUnicode";
  ParseErrorCode2[ParseErrorCode2["InvalidEscapeCharacter"] = 15] = "InvalidEscapeCharacter";
  ParseErrorCode2[ParseErrorCode2["InvalidCharacter"] = 16] = "InvalidCharacter";
})(ParseErrorCode || (ParseErrorCode = {}));

// src/model/json.ts
var MIN_INTEGER = -(2n ** 63n);
var MAX_INTEGER = 2n ** 64n - 1n;
function inIntegerRange(integer) {
  return integer >= MIN_INTEGER && integer <= MAX_INTEGER;
}
function spellDouble(value) {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
  return inIntegerRange(BigInt(value)) ? String(BigInt(value)) : value.toExponential();
}
function utf8Length(text) {
  return new TextEncoder().encode(text).length;
}

// src/model/limits.ts
var MiB = 1024 * 1024;
var LIMITS = {
  /** Bytes in a request body, after decompression. */
  bodyBytes: 10 * MiB,
  /** Commands in one batch. */
  commands: 2e4,
  /** UTF-8 bytes in one element's state and types, which keeps its row under Cloudflare's 2 MB. */
  stateBytes: MiB,
  /** Levels of lists and objects in one attribute's value. */
  nesting: 64,
  /** Characters in a kind, a role, or the name of a partition, token, source or run. */
  nameLength: 128,
  /** Distinct sets of `match_keys` for one kind in one partition: each costs a row for every node. */
  keySets: 64,
  /** Distinct kinds in one partition: an element's row key has 17 bits for its kind. */
  kinds: 2 ** 17 - 1,
  /** Runs remembered for each source. An older one can no longer be swept. */
  runs: 1e3,
  /** Characters in an `Idempotency-Key`. */
  idempotencyKeyLength: 256,
  /** Durable Object calls for one request, as on Cloudflare's free plan. `CAIRN_MAX_CALLS` overrides it. */
  calls: 1e3,
  /** Bytes at which a partition is full, leaving room to destroy under Cloudflare's 10 GB. */
  partitionBytes: 95e8
};

// src/client/json.ts
var Verbatim = class {
  text;
  constructor(text) {
    this.text = text;
  }
};
var LARGE_NUMBER = /[:,[]\s*-?(?:\d{16}|[\d.]+[eE])/;
function parse2(text, large = integerOrDouble) {
  const plain = JSON.parse(text);
  if (!LARGE_NUMBER.test(text)) return plain;
  const valueAt = (node) => {
    const children = node?.children ?? [];
    if (node?.type === "array") return children.map(valueAt);
    if (node?.type === "object") return Object.fromEntries(children.map((pair) => pair.children?.map(valueAt) ?? []));
    if (node?.type !== "number" || Math.abs(node.value) <= Number.MAX_SAFE_INTEGER) return node?.value;
    return large(text.slice(node.offset, node.offset + node.length));
  };
  return valueAt(parseTree2(text));
}
function integerOrDouble(literal) {
  return /^-?\d+$/.test(literal) ? BigInt(literal) : Number(literal);
}
function stringify(value, depth = 0) {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number" && Number.isFinite(value)) return spellDouble(value);
  if (value === null || typeof value === "boolean" || typeof value === "bigint") return String(value);
  if (value instanceof Verbatim) return value.text;
  if (depth > 2 * LIMITS.nesting) throw new TypeError(`is nested deeper than the limit of ${LIMITS.nesting} levels`);
  if (Array.isArray(value)) return `[${Array.from(value, (item) => stringify(item, depth + 1)).join()}]`;
  if (!isObject(value)) throw new TypeError(`holds ${unfit(value)}`);
  if (typeof value.toJSON === "function") return stringify(value.toJSON(), depth + 1);
  const members = [];
  for (const name of Object.keys(value)) {
    if (value[name] !== void 0) members.push(`${JSON.stringify(name)}:${stringify(value[name], depth + 1)}`);
  }
  return `{${members.join()}}`;
}
function unfit(value) {
  if (typeof value === "number" || value === void 0) return `${value}, which JSON lacks; use null or a string`;
  const what = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return value instanceof Date || value instanceof Uint8Array ? `a ${what} inside an object, where it would lose its type; make it an attribute of its own, or a string` : `a ${what}, which JSON lacks; use a list or a plain object`;
}

// src/client/values.ts
function encodeStates(command) {
  const { rel, to } = command;
  if (!isObject(rel) || !isObject(to)) return encodeState(command);
  return { ...command, rel: encodeState(rel), to: encodeState(to) };
}
function encodeState(holder) {
  const { state } = holder;
  if (!isObject(state) || state instanceof Verbatim) return holder;
  let { types } = holder;
  const members = [];
  for (const name of Object.keys(state)) {
    let value = state[name];
    if (value === void 0) continue;
    try {
      const implied = typeof value === "object" ? impliedType(value) : void 0;
      if (implied) {
        const declared = isObject(types) ? types : {};
        const type = Object.hasOwn(declared, name) ? declared[name] : implied;
        types = { ...declared, [name]: type };
        value = mapItems(value, (item) => spell(item, type));
      }
      members.push(`${JSON.stringify(name)}:${stringify(value)}`);
    } catch (error) {
      throw new TypeError(`"state" attribute ${quote(name)} ${messageOf(error)}`);
    }
  }
  return { ...holder, state: new Verbatim(`{${members.join()}}`), types };
}
function mapItems(value, convert) {
  if (Array.isArray(value)) return value.map((item) => mapItems(item, convert));
  return value === null ? null : convert(value);
}
function impliedType(value) {
  const types = /* @__PURE__ */ new Set();
  mapItems(value, (item) => {
    if (item instanceof Date) types.add("date-time");
    else types.add(item instanceof Uint8Array ? "byte" : void 0);
  });
  const [type] = types;
  if (types.size > 1) throw new TypeError("mixes dates or bytes with other values; a list has one type");
  return type;
}
function spell(item, type) {
  if (item instanceof Uint8Array) return btoa(Array.from(item, (byte) => String.fromCharCode(byte)).join(""));
  if (!(item instanceof Date)) return item;
  if (Number.isNaN(item.getTime())) throw new TypeError("holds an invalid Date");
  return type === "date" ? item.toISOString().replace(/T.*/, "") : item.toISOString();
}
var fromBase64 = (item) => Uint8Array.from(atob(String(item)), (byte) => byte.charCodeAt(0));
var toDate = (item) => new Date(String(item));
var DECODERS = {
  "date-time": toDate,
  date: toDate,
  byte: fromBase64,
  image: fromBase64,
  float: Number
};
function decodeState(state, types) {
  const decoded = Object.entries(types).filter(([name]) => Object.hasOwn(state, name)).map(([name, type]) => [name, mapItems(state[name], DECODERS[type])]);
  return { ...state, ...Object.fromEntries(decoded) };
}

// src/client/batch.ts
var Slot = class {
  cmd;
  answer;
  constructor(cmd) {
    this.cmd = cmd;
  }
  get result() {
    if (!this.answer) throw new Error(`this ${this.cmd} has no result; await the batch's send() first`);
    if (hasFailed(this.answer)) throw new CairnError(this.answer);
    return this.answer;
  }
  get failure() {
    return this.answer && hasFailed(this.answer) ? this.answer : void 0;
  }
};
var DANGLING = "(a reference to a command that failed or was not sent)";
var Batch = class {
  #send;
  #waiting = /* @__PURE__ */ new Map();
  #sending = Promise.resolve();
  constructor(send) {
    this.#send = send;
  }
  /** How many commands wait for `send`. */
  get size() {
    return this.#waiting.size;
  }
  createNode(fields) {
    return this.#add("create_node", fields);
  }
  createRel(fields) {
    return this.#add("create_rel", fields);
  }
  findOrCreateNode(fields) {
    return this.#add("find_or_create_node", fields);
  }
  findOrCreateRel(fields) {
    return this.#add("find_or_create_rel", fields);
  }
  traverseFindOrCreateNode(fields) {
    return this.#add("traverse_find_or_create_node", fields);
  }
  set(fields) {
    return this.#add("set", fields);
  }
  destroy(fields) {
    return this.#add("destroy", fields);
  }
  confirm(fields) {
    return this.#add("confirm", fields);
  }
  /**
   * Sends the commands that were added since the last call, and gives each reference its result. If any fails, the
   * others still run, and it then throws a `WriteError`. References stay usable in later commands, of any batch.
   */
  send() {
    const waiting = this.#waiting;
    this.#waiting = /* @__PURE__ */ new Map();
    const start = () => this.#sendNow(waiting);
    const sent = this.#sending.then(start, start);
    this.#sending = sent;
    return sent;
  }
  #add(cmd, fields) {
    const slot = new Slot(cmd);
    this.#waiting.set(slot, snapshot({ ...fields, cmd }));
    return slot;
  }
  #sendNow(waiting) {
    const slots = [...waiting.keys()];
    const temporaryIds = new Map(slots.map((slot, index) => [slot, `#${index}`]));
    const spell2 = (id) => id instanceof Slot ? temporaryIds.get(id) ?? (id.answer && idIn(id.answer)) ?? DANGLING : id;
    const commands = Array.from(waiting, ([slot, command]) => ({
      ...mapIds(command, spell2),
      ...bindsId(command) && { id: spell2(slot) }
    }));
    return this.#send(commands, (results, index) => {
      for (const [at, slot] of slots.slice(index, index + results.length).entries()) slot.answer = results[at];
    });
  }
};
function snapshot(command) {
  try {
    return encodeStates(mapIds(command, (id) => id));
  } catch {
    return command;
  }
}

// src/client/http.ts
var FIRST_PAUSE_MS = 100;
var LONGEST_PAUSE_MS = 15e3;
var LONGEST_RETRY_AFTER_MS = 36e5;
var isWorthRetrying = (status) => [408, 429, 502, 503, 504].includes(status) || status >= 520 && status <= 530;
var Http = class {
  #options;
  #base;
  #authorization;
  constructor(options) {
    const [url, token] = [String(options.url ?? ""), options.token?.trim()];
    if (!/^https?:\/\/[^\s/?#@]+(\/[^?#]*)?$/i.test(url) || !URL.canParse(url)) {
      throw new TypeError("the server's URL is missing or malformed; expected one like http://127.0.0.1:8787");
    }
    if (!token || /[^ -~]/.test(token)) throw new TypeError("the token is missing, or is not printable ASCII");
    this.#options = options;
    this.#base = url.replace(/\/+$/, "");
    this.#authorization = `Bearer ${token}`;
  }
  /** A successful reply to a call that is safe to repeat. */
  async request(call) {
    for (let failures = 1; ; failures++) {
      const reply = await this.attempt(call);
      if (succeeded(reply)) return reply;
      await this.pause(call, errorOf(reply), failures, reply);
    }
  }
  /** The same for a call that is not. */
  async requestOnce(call) {
    const reply = await this.attempt(call);
    if (succeeded(reply)) return reply;
    throw errorOf(reply);
  }
  /** Gives whatever came back, or the error that came instead. A body that is not JSON is `undefined`. */
  async attempt({ method, path, query = {}, body, headers, signal }) {
    signal?.throwIfAborted();
    const { fetch: send = fetch, timeout = 12e4 } = this.#options;
    const parameters = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) if (value !== void 0) parameters.set(name, String(value));
    const url = `${this.#base}${path}?${parameters}`.replace(/\?$/, "");
    const attempt = new AbortController();
    const abort = () => attempt.abort(new Error(`it took more than ${timeout} ms`));
    const timer = setTimeout(abort, timeout);
    signal?.addEventListener("abort", abort);
    try {
      const response = await send(url, {
        method,
        body,
        headers: {
          Authorization: this.#authorization,
          ...body && { "Content-Type": "application/json" },
          ...headers
        },
        // Followed, a redirect turns a POST into a GET.
        redirect: "manual",
        signal: attempt.signal
      });
      return { status: response.status, headers: response.headers, body: jsonOrNothing(await response.text()) };
    } catch (error) {
      signal?.throwIfAborted();
      const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
      const message = `no answer from ${this.#base}: ${messageOf(cause) || messageOf(error)}`;
      return new CairnError({ code: 0, message, transient: true }, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }
  /** Waits before the next attempt, or throws the error if there should be none. */
  async pause({ signal }, error, failures, reply) {
    const { retries = 10, onRetry } = this.#options;
    const asked = reply instanceof CairnError ? 0 : retryAfter(reply.headers);
    if (!error.transient || failures > retries || asked > LONGEST_RETRY_AFTER_MS) throw error;
    const backoff = Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS);
    const milliseconds = asked + Math.round(backoff * (0.5 + Math.random() / 2));
    onRetry?.(error, milliseconds);
    await sleep(milliseconds, signal);
  }
};
function jsonOrNothing(text) {
  try {
    return parse2(text);
  } catch {
    return void 0;
  }
}
function succeeded(reply) {
  return !(reply instanceof CairnError) && (reply.status === 204 || reply.status === 200 && reply.body !== void 0);
}
function errorOf(reply) {
  if (reply instanceof CairnError) return reply;
  const { status: code, body, headers } = reply;
  const transient = isWorthRetrying(code);
  if (isObject(body) && typeof body.message === "string") {
    return new CairnError({ code, message: body.message, transient });
  }
  const location = headers.get("Location");
  const what = location ? `a redirect to ${location}` : `a reply with status ${code} that is not Cairn's`;
  return new CairnError({ code, message: `got ${what}${transient ? "" : "; check the server's URL"}`, transient });
}
function retryAfter(headers) {
  const value = headers.get("Retry-After") ?? "0";
  const milliseconds = /^\d+$/.test(value) ? Number(value) * 1e3 : Date.parse(value) - Date.now();
  return Math.max(milliseconds || 0, 0);
}
function sleep(milliseconds, signal) {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", wake);
  });
}

// src/client/paging.ts
var SEARCH_PAGE = 1e3;
var EVENT_WAIT = 25;
async function searchSets(http, text, signal) {
  const call = { path: "/data/search", query: { limit: SEARCH_PAGE }, signal };
  async function* rowsFrom(first) {
    for (let page = first; page; ) {
      yield* page.results;
      if (!page.results_id) return;
      const query = {
        ...call.query,
        results_id: page.results_id,
        offset: page.next_offset
      };
      [page] = (await http.request({ ...call, method: "GET", query })).body;
    }
  }
  const { body } = await http.request({ ...call, method: "POST", body: JSON.stringify({ query: text }) });
  return body.flatMap((page) => {
    const { kind, count, headings = [] } = page;
    return count ? [{ kind, count, headings, rows: rowsFrom(page) }] : [];
  });
}
async function* events(http, partition, options) {
  const { follow, signal } = options;
  for (let { after, last } = options; ; last = void 0) {
    const { body } = await http.request({
      method: "GET",
      path: "/data/events",
      query: { partition, after, last, wait: follow && last === void 0 ? EVENT_WAIT : void 0 },
      signal
    });
    const final = body.events.at(-1);
    if (!final && !follow) return;
    for (const event of body.events) {
      yield { ...event, time: new Date(event.time), ...event === final && { cursor: body.cursor } };
    }
    after = body.cursor;
  }
}
async function* history(http, path) {
  let after;
  do {
    const { body, headers } = await http.request({ method: "GET", path, query: { after } });
    for (const revision of body) yield { ...revision, time: new Date(revision.time) };
    const next = /<([^>]*)>; *rel="next"/.exec(headers.get("Link") ?? "")?.[1];
    after = next && new URL(next).searchParams.get("after") || void 0;
  } while (after);
}

// src/client/replies.ts
function dateOrNull(text) {
  return text === null ? null : new Date(text);
}
function decodeElement(sent) {
  return {
    ...sent,
    state: decodeState(sent.state, sent.types),
    created: new Date(sent.created),
    modified: new Date(sent.modified),
    destroyed: dateOrNull(sent.destroyed)
  };
}

// src/client/splitter.ts
var FAILED_BINDING = "its temporary id belongs to the command at index ";
var Splitter = class {
  #size;
  #isDryRun;
  #earlier = /* @__PURE__ */ new Map();
  /** The temporary ids that this piece binds, which the server resolves. */
  #current = /* @__PURE__ */ new Set();
  #entries = [];
  #bytes = 1;
  #added = 0;
  constructor(size, isDryRun) {
    this.#size = size;
    this.#isDryRun = isDryRun;
  }
  /** How many commands have been added, to this piece and earlier ones. */
  get added() {
    return this.#added;
  }
  get isEmpty() {
    return this.#entries.length === 0;
  }
  /** Tells whether the command fitted. If not, settle the piece and add it again. */
  add(command) {
    const entries = this.#entriesFor(command);
    const bytes = entries.reduce((sum, { text }) => sum + byteLength(text) + 1, this.#bytes);
    const isOver = bytes > this.#size.bytes || this.#entries.length + entries.length > this.#size.commands;
    if (isOver && !this.isEmpty) return false;
    for (const { binds } of entries) if (binds !== void 0) this.#current.add(binds);
    this.#entries.push(...entries);
    this.#bytes = bytes;
    this.#added++;
    return true;
  }
  body() {
    return `[${this.#entries.map(({ text }) => text).join()}]`;
  }
  /** How many results the server owes for `body`. */
  get length() {
    return this.#entries.length;
  }
  /** Takes the server's results for the piece, starts the next, and gives those of the commands that were added. */
  settle(results) {
    const imagined = new Set(this.#isDryRun ? results.filter(wasCreated).map(idIn) : []);
    const shown = results.flatMap((result, at) => {
      const { index, binds, refusal } = this.#entries[at] ?? {};
      if (index === void 0) return [];
      if (binds !== void 0) {
        const id = idIn(result);
        this.#earlier.set(binds, id && imagined.has(id) ? { imagined: id } : id ?? index);
      }
      return [hasFailed(result) ? { ...result, message: this.#renumbered(result.message), ...refusal } : result];
    });
    this.#entries = [];
    this.#bytes = 1;
    this.#current.clear();
    return shown;
  }
  /** The server counts commands from the start of the piece. */
  #renumbered(message) {
    if (!message.startsWith(FAILED_BINDING)) return message;
    return message.replace(/\d+/, (at) => String(this.#entries[Number(at)]?.index ?? at));
  }
  #entriesFor(input) {
    const command = isObject(input) ? input : {};
    const binds = bindsId(command) && typeof command.id === "string" ? command.id : void 0;
    const place = { index: this.#added, binds };
    const refused = (refusal) => [{ ...place, text: doomed(command, binds), refusal }];
    if (!isObject(input)) return refused({ code: 400, message: "the command is not an object" });
    const standIns = /* @__PURE__ */ new Map();
    let failed;
    const resolved = mapIds(command, (id) => {
      if (typeof id !== "string" || this.#current.has(id)) return id;
      const binding = this.#earlier.get(id) ?? id;
      if (typeof binding === "string") return binding;
      if (typeof binding === "number") failed ??= binding;
      else standIns.set(id, standIn(id, binding.imagined));
      return id;
    });
    if (failed !== void 0) return refused({ code: 404, message: `${FAILED_BINDING}${failed}, which failed` });
    try {
      const text = stringify(encodeStates(resolved));
      if (text.length * 3 < LIMITS.bodyBytes || byteLength(text) + 2 <= LIMITS.bodyBytes) {
        return [...standIns.values(), { ...place, text }];
      }
      return refused({ code: 413, message: "the command is larger than the limit of 10 MiB for a whole request" });
    } catch (error) {
      const message = messageOf(error);
      return refused({ code: 400, message: message.startsWith('"') ? message : `the command ${message}` });
    }
  }
};
function doomed({ cmd }, id) {
  return JSON.stringify({ cmd: typeof cmd === "string" ? cmd.slice(0, 100) : null, id, not_sent: true });
}
function standIn(id, imagined) {
  const command = { cmd: "create_node", id, partition: partitionOf(imagined), kind: kindOf(imagined).slice(1) };
  return { text: JSON.stringify(command), binds: id };
}
function byteLength(text) {
  return /[^ -~]/.test(text) ? utf8Length(text) : text.length;
}

// src/client/write.ts
var USUAL_PIECE = { commands: 1e3, bytes: 2 * 1024 * 1024 };
var LARGEST_PIECE = { commands: LIMITS.commands, bytes: LIMITS.bodyBytes };
var FAILURES_KEPT = 100;
var Write = class {
  #http;
  #options;
  #splitter;
  #report = {
    succeeded: 0,
    created: 0,
    found: 0,
    failed: 0,
    failures: [],
    unknown: 0,
    rowsRead: 0,
    rowsWritten: 0
  };
  constructor(http, options) {
    const { atomic, dry_run = false } = options;
    this.#http = http;
    this.#options = options;
    this.#splitter = new Splitter(atomic || dry_run ? LARGEST_PIECE : USUAL_PIECE, dry_run);
  }
  async run(commands) {
    try {
      for await (const command of commands) {
        if (this.#splitter.add(command)) continue;
        if (this.#options.atomic) {
          const message = `an atomic batch has to fit one request: ${LIMITS.commands} commands and 10 MiB`;
          throw new CairnError({ code: 413, message, transient: false });
        }
        await this.#flush();
        this.#splitter.add(command);
      }
      if (!this.#splitter.isEmpty) await this.#flush();
    } catch (cause) {
      throw new WriteError(this.#report, { cause });
    }
    if (this.#report.failed > 0) throw new WriteError(this.#report);
    return this.#report;
  }
  async #flush() {
    const report = this.#report;
    const first = report.succeeded + report.failed;
    const results = this.#splitter.settle(await this.#send(this.#splitter.added - first));
    report.unknown = 0;
    for (const [at, result] of results.entries()) {
      if (hasFailed(result)) {
        if (report.failed++ < FAILURES_KEPT) report.failures.push({ ...result, index: first + at });
      } else {
        report.succeeded++;
        if (idIn(result)) report[wasCreated(result) ? "created" : "found"]++;
      }
    }
    await this.#options.onResults?.(results, first);
  }
  /** Repeats the same body under the same key, which replays what is done and runs the rest, until all is done. */
  async #send(count) {
    const { source, run, atomic, dry_run, signal, idempotency = true } = this.#options;
    const call = {
      method: "POST",
      path: "/data/write",
      query: { source, run, atomic, dry_run },
      body: this.#splitter.body(),
      headers: idempotency ? { "Idempotency-Key": randomHex(32) } : {},
      signal
    };
    signal?.throwIfAborted();
    this.#report.unknown = count;
    for (let attempts = 1, failures = 1, fewestLeft = this.#splitter.length; ; attempts++, failures++) {
      const reply = await this.#http.attempt(call);
      const results = reply instanceof CairnError ? void 0 : this.#read(reply);
      const left = results?.filter(hasFailed).filter(({ transient }) => transient) ?? [];
      if (results && left.length === 0) return results;
      const error = left[0] ? new CairnError(left[0]) : errorOf(reply);
      if (attempts === 1 && error.code >= 300 && error.code < 500) this.#report.unknown = 0;
      if (results && left.length < fewestLeft) [fewestLeft, failures] = [left.length, 0];
      await this.#http.pause(call, error, failures, reply);
      this.#report.unknown = count;
    }
  }
  #read({ status, headers, body }) {
    const rows = (how) => Number(headers.get("Cairn-Usage")?.match(`rows-${how}=(\\d+)`)?.[1] ?? 0);
    this.#report.rowsRead += rows("read");
    this.#report.rowsWritten += rows("written");
    const results = status !== 200 && isObject(body) && "cmd" in body ? [body] : body;
    return Array.isArray(results) && results.length === this.#splitter.length ? results : void 0;
  }
};

// src/client/cairn.ts
var pathOf = (id) => `/data/nodes/${encodeURIComponent(id)}`;
var post = (path, body) => ({ method: "POST", path, body: JSON.stringify(body) });
var Cairn = class {
  #http;
  constructor(options) {
    this.#http = new Http(options);
  }
  /** Starts a batch, whose methods add commands and whose `send` writes them. */
  batch(options = {}) {
    return new Batch((commands, onResults) => new Write(this.#http, { ...options, onResults }).run(commands));
  }
  /**
   * Writes a stream of commands of any length, holding on only to its temporary ids. If any fails, the others still
   * run, and it then throws a `WriteError`.
   */
  write(commands, options = {}) {
    return new Write(this.#http, options).run(commands);
  }
  /**
   * One scan by a source: `collect` adds what it sees to the batch, that is sent, and what the source no longer sees
   * is swept. Nothing is swept if `collect` throws or any write failed, even where `collect` caught the failure.
   */
  async run(options, collect) {
    const { source, partition, max_fraction, run = `${(/* @__PURE__ */ new Date()).toISOString()}-${randomHex(8)}` } = options;
    const writes = [];
    const batch = new Batch((commands, onResults) => {
      const write = new Write(this.#http, { source, run, onResults }).run(commands);
      writes.push(write);
      return write;
    });
    await collect(batch);
    await batch.send();
    const written = (await Promise.all(writes)).reduce(combined);
    const swept = { nodes: 0, relationships: 0 };
    for (const each of [partition].flat()) {
      const { nodes, relationships } = await this.sweep({ partition: each, source, run, max_fraction });
      swept.nodes += nodes;
      swept.relationships += relationships;
    }
    return { run, written, swept };
  }
  /** Destroys what a source saw in earlier runs but not in this one, unless another source holds it. */
  async sweep(options) {
    return (await this.#http.request(post("/data/sweep", options))).body;
  }
  async get(id, { include_destroyed = false } = {}) {
    const query = { flags: include_destroyed ? "include_destroyed" : void 0 };
    return decodeElement(await this.#get(pathOf(id), query));
  }
  /** The neighbours of an element along `role:RelKind:role:NodeKind`, in which any part may be blank. */
  async related(id, traverse = ":::") {
    const { relationships } = await this.#get(pathOf(id), { traverse });
    return Object.values(relationships).flat().map(({ node, rel }) => ({ node: decodeElement(node), rel: decodeElement(rel) }));
  }
  /** An element's changes, newest first. */
  history(id) {
    return history(this.#http, `${pathOf(id)}/history`);
  }
  /** Every row of a query's result, as an object keyed by heading. */
  async *search(query, options = {}) {
    for (const { headings, rows } of await this.searchSets(query, options)) {
      for await (const row of rows) yield Object.fromEntries(headings.map((name, at) => [name, row[at] ?? null]));
    }
  }
  /** A query's result as one table for each kind that has rows. */
  searchSets(query, options = {}) {
    return searchSets(this.#http, query, options.signal);
  }
  /** A partition's events, in order. */
  events(partition, options = {}) {
    return events(this.#http, partition, options);
  }
  /** Each partition's id, by its name. */
  partitions() {
    return this.#get("/data/partitions");
  }
  /** Gives the partition's id, also where it exists already with the same flags. */
  async createPartition(name, flags = []) {
    return (await this.#http.request(post("/data/partitions", { name, flags }))).body;
  }
  async tokens() {
    const tokens = await this.#get("/tokens");
    return tokens.map((token) => ({ ...token, created: new Date(token.created), expires: dateOrNull(token.expires) }));
  }
  /** The secret, `token`, is given only here. */
  async createToken(options) {
    const expires = options.expires instanceof Date ? options.expires.toISOString() : options.expires;
    return (await this.#http.requestOnce(post("/tokens", { ...options, expires }))).body;
  }
  async revokeToken(id) {
    await this.#http.requestOnce({ method: "DELETE", path: `/tokens/${encodeURIComponent(id)}` });
  }
  async #get(path, query) {
    return (await this.#http.request({ method: "GET", path, query })).body;
  }
};
function combined(first, second) {
  const sum = { ...first };
  for (const name of ["succeeded", "created", "found", "rowsRead", "rowsWritten"]) sum[name] += second[name];
  return sum;
}
export {
  Cairn,
  CairnError,
  WriteError
};
