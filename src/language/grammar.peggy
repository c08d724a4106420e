// The search language. docs/search.md is its reference, syntax.ts has the tree that it gives, and `check` is a Checker.
// No two alternatives share a nested expression, which is what keeps parsing linear.

{
  const { check } = options;
  const { scope } = check;
  const stepOut = (role, kind, flags) => ({ mode: "out", traversal: [role, kind, "", ""], flags });
  const not = (operand) => check.node({ type: "not", operands: [operand] }, offset());
  const apply = (type, ...operands) => check.node({ type, operands }, offset());
  const fold = (head, tail) => tail.reduce((left, [type, right]) => apply(type, left, right), head);
  const join = (type, operands) => (operands.length > 1 ? check.node({ type, operands }, offset()) : operands[0]);
}

Query
  = _ head:(Search / Lookup) where:Filter steps:Step* rows:Rows Lacking? End { return check.search({ ...head, where, steps }, rows); }

// GROUP BY, HAVING and LIMIT may stand before SHOW, or after it as in SQL.
Rows
  = early:Grouping order:Order? earlyLimit:(@Limit &SHOW)? shown:Refined process:Process? late:Grouping lateOrder:Order? limit:Limit?
    {
      if (Object.keys(early).some((clause) => clause in late) || (earlyLimit !== null && limit !== null)) {
        check.refuse("it has GROUP BY, HAVING or LIMIT twice", offset());
      }
      const clauses = { ...early, ...late, order: lateOrder ?? [], isLimitedEarly: earlyLimit !== null };
      const rows = { order: order ?? [], ...shown, process: process ?? undefined, limit: earlyLimit ?? limit ?? undefined };
      return { ...rows, clauses, at: offset() };
    }

End "the end of the query" = !.

Search
  = SEARCH before:Flags? partitions:Partitions? after:Flags? kinds:Kinds StepName?
    { return { start: { type: "search", kinds, partitions }, flags: [...(before ?? []), ...(after ?? [])] }; }

Lookup
  = LOOKUP flags:Flags? ids:Id|1.., Comma| { return { start: { type: "lookup", ids }, flags: flags ?? [] }; }

Id = id:String { return check.id(id, offset()); }

Partitions = IN @String|1.., Comma|

Kinds = "*" _ { return null; } / Kind|1.., Comma|
Kind "a kind" = !(WHERE / SHOW / TRAVERSE / EXPAND) Escape? @Word _

Flags = FLAGS "(" _ @Flag|.., Comma| ")" _ / "[" _ @Flag|.., Comma| "]" _
Flag "a flag" = name:Word _ { return check.flag(name, offset()); }

Filter = (WITH Binding|1.., Comma|)? where:(WHERE @Condition)? { return where ?? undefined; }
Condition = value:Expression { return check.ofOneElement(value, offset()); }
Binding = NamedTraversal / value:Expression AS name:BindingName { scope.bind(`@${name}`, value); }
NamedTraversal = &(Open StepStart) Open steps:InnerSteps { check.nameTraversals(steps, offset()); }
BindingName "a name" = Escape? @Word _

Step
  = move:Move name:StepName? Moved where:Filter lateName:StepName? { return check.step({ ...move, where }, name ?? lateName, offset()); }
Move
  = mode:(TRAVERSE { return "traverse"; } / EXPAND { return "expand"; }) flags:Flags? traversal:Traversal _
    { return { mode, traversal, flags: flags ?? [] }; }
  / STEP_IN flags:Flags? pair:Relationships _
    { return { mode: "traverse", traversal: [...pair, "", ""], flags: [...(flags ?? []), "find_relationships"] }; }
  / STEP_OUT flags:Flags? pair:Ends _ { return stepOut(...pair, flags ?? []); }
Relationships "role:RelKind" = @Part @LastPart
Ends "role:Kind" = Colon @Part @LastPart / @Part @LastPart
StepName = &AS AS @BindingName
Moved = "" { scope.move(); }

// The steps inside brackets, up to the closing one.
InnerSteps = Deeper Enter steps:Step+ ")" _ Shallower { scope.leave(); return steps; }
Enter = "" { scope.enter(); }
// `(step IN list)` is a test on an attribute, so STEP starts a step only where a colon follows.
StepStart = TRAVERSE / EXPAND / (STEP_IN / STEP_OUT) (FLAGS? [(\[] [A-Za-z_, ]* [)\]] _)? Part ":"

Traversal "role:RelKind:role:Kind" = a:Part Colon b:Part Colon c:Part d:LastPart { return [a, b, c, d]; }
Part = word:(Escape? @Word)? { return word ?? ""; }
Colon = ":" _
// After a space, a keyword starts the next clause and the part is blank.
LastPart = ":" word:(Escape? @Word / _ !(Reserved / DESC / ASC / GROUP BY / LIMIT / STEP_IN / STEP_OUT / LackingWords) Escape? @Word)? { return word ?? ""; }

Grouping = groupBy:GroupBy? having:Having? { return { ...(groupBy && { groupBy }), ...(having && { having }) }; }
GroupBy = GROUP BY @GroupKey|1.., Comma|
GroupKey = explode:EXPLODE? shown:Shown { return { ...shown, explode: !!explode }; }
Having = HAVING @Expression
Limit = LIMIT @RowCount
RowCount "a whole number" = digits:$[0-9]+ Break { return Number(digits); }

Order = ORDER BY @Ordering|1.., Comma|
Ordering = by:Expression descending:(DESC { return true; } / ASC { return false; })? { return { by, descending: !!descending }; }

// PROCESS WITH may filter the elements again, and replace the columns.
Refined = first:Show? more:Refinement*
  {
    const shows = [first, ...more.map(({ show }) => show)];
    for (const show of shows.slice(0, -1)) check.refinable(show ?? [], offset());
    return { show: shows.findLast(Boolean) ?? ["*"], refinements: more.flatMap(({ where }) => where ?? []) };
  }
Refinement = PROCESS &(WHERE / SHOW) where:(WHERE @Condition)? show:Show? { return { where, show }; }

Show = SHOW columns:Columns { scope.show(columns); return columns; }
// A later column may well be an attribute called `summary`, so there only capitals make it the keyword.
Columns = first:(Summary / Column) more:(Comma @(&("SUMMARY" / "DETAILS") @Summary / Column))* { return [first, ...more]; }
Summary
  = &(("summary"i / "details"i) Break (Comma / PROCESS / GROUP / HAVING / ORDER / LIMIT / End)) word:Word _
    {
      if (word.toLowerCase() === "summary") return "*";
      check.unsupported("SHOW DETAILS", offset(), `an attribute of that name is $${word}`);
    }
Taxonomy = &("taxonomy"i Break ["']) { check.unsupported("TAXONOMY", offset(), "it needs an appliance's lists of attributes"); }
Column
  = "*" _ !(NOT / HAS / MATCHES) { return "*"; }
  / Taxonomy
  / explode:EXPLODE? shown:Shown title:(AS @Title)?
    { return { heading: title ?? shown.heading, value: shown.value, explode: !!explode }; }
Shown = value:Expression { return { value, heading: check.heading(value, text()) }; }
Title "a title" = String / Escape? @Word _

Process = PROCESS name:ProcessName ("(" _ Number|.., Comma| ")" _)? Chain? { return name; }
Chain = &(Comma / PROCESS) { check.unsupported("chains of PROCESS WITH functions", offset()); }
ProcessName "unique() or countUnique()" = name:Word _ { return check.process(name, offset()); }

Lacking
  = &LackingWords words:LackingWords { check.unsupported(words.toUpperCase(), offset()); }
  / &(SEARCH / LOOKUP) { check.unsupported("operations on the sets of several searches", offset(), "use NODECOUNT"); }
LackingWords
  = $(("locale"i / "taxonomy"i / "refine"i) !WordPart / "%")

// Expressions, loosest first.

Expression = Deeper value:Or? Shallower &{ return value; } { return value; }
Deeper = "" { check.descend(offset()); }
Shallower = "" { check.ascend(); }

Or = operands:And|1.., OR| { return join("or", operands); }
And = operands:Not|1.., AND| { return join("and", operands); }
Not = nots:Negation* operand:Comparison { return nots.reduce(not, operand); }
Negation "an expression" = NOT

Comparison
  = subject:Everything test:TextTest { return test(subject); }
  / subject:Sum test:(Test / TextTest)? { return test ? test(subject) : subject; }
Everything "an expression" = "*" _ { return { type: "key", name: "values" }; }

Test
  = operator:Comparator right:Sum
    { return (left) => (["<>", "!="].includes(operator) ? not(apply("=", left, right)) : apply(operator, left, right)); }
  / negated:In right:Sum { return (left) => (negated ? not : (test) => test)(apply("in", left, right)); }
  / negated:Defined { return (left) => (negated ? not : (test) => test)(apply("defined", left)); }
Comparator "an operator" = @("<>" / "!=" / "<=" / ">=" / "<" / ">" / "=") _
In "an operator" = negated:NOT? IN { return !!negated; }
Defined = Is negated:NOT? DEFINED { return !!negated; } / BareDefined
Is "an operator" = IS
BareDefined "an operator" = negated:NOT? DEFINED { return !!negated; }

TextTest = negated:Negator? test:PlainTextTest { return negated ? (left) => not(test(left)) : test; }
Negator "an operator" = NOT
PlainTextTest
  = Has type:(SUBSTRING { return "substring"; } / SUBWORD { return "subword"; }) right:Sum
    { check.sought(type, right, offset()); return (left) => apply(type, left, right); }
  / Matches pattern:Pattern { return (left) => apply("matches", left, pattern); }
Has "an operator" = HAS
Matches "an operator" = MATCHES
Pattern = pattern:Sum { return check.pattern(pattern, offset()); }

Sum = head:Product tail:(Additive Product)* { return fold(head, tail); }
Product = head:Signed tail:(Multiplicative Signed)* { return fold(head, tail); }
Additive "an operator" = @[+-] _
Multiplicative "an operator" = @[*/] _
Signed = signs:Minus* operand:Nested { return signs.reduce((value) => apply("-", { type: "number", text: "0" }, value), operand); }
Minus "an expression" = "-" _

Nested = head:Primary keys:MemberKey* { return keys.reduce((holder, key) => check.member(holder, key, offset()), head); }
MemberKey
  = Dot name:MemberName _ { return { type: "constant", value: name }; }
  / OpenMember @Expression "]" _
Dot "an operator" = "."
OpenMember "an operator" = "[" _
MemberName "a name" = "$" @Quoted / Escape? @Word

Primary
  = Open @Expression ")" _
  / OpenList operands:Expression|.., Comma| "]" _ { return check.node({ type: "list", operands }, offset()); }
  / Count steps:InnerSteps { return check.node({ type: "reach", steps }, offset()); }
  / Nodes steps:InnerSteps { return check.nodes(steps, offset()); }
  / format:Format operands:Expression|.., Comma| ")" _ { return check.call("fmt", [format, ...operands], offset()); }
  / CountAll { return check.call("count", [], offset()); }
  / name:Callee operands:Expression|.., Comma| ")" _ { return check.call(name, operands, offset()); }
  / Hash @KeyExpression _
  / Atom
Open "an expression" = "(" _
OpenList "an expression" = "[" _
Count "an expression" = "nodecount"i Break "(" _
Nodes "an expression" = "nodes"i Break "(" _
Format "an expression" = "#" value:Quoted _ "(" _ { return { type: "constant", value }; }
CountAll "an expression" = "count"i _ "(" _ "*" _ ")" _
Callee "an expression" = !Reserved !(("nodecount"i / "nodes"i) Break) name:Word _ "(" _ { return check.callee(name, offset()); }
Hash "an expression" = "#"

Atom "an expression"
  = value:String { return { type: "constant", value }; }
  / text:Number { return check.number(text, offset()); }
  / "true"i Break { return { type: "constant", value: true }; }
  / "false"i Break { return { type: "constant", value: false }; }
  / ("none"i / "null"i) Break { return { type: "constant", value: null }; }
  / "@" name:Word _ { return check.repeat(scope.get(`@${name}`, offset()), offset()); }
  / "@" digits:$[0-9]+ Break { return check.repeat(scope.column(Number(digits), offset()).value, offset()); }
  / !Reserved !(Word _ "(") @Attribute _

Attribute "an attribute" = name:("$" @Quoted / Escape? @Word) { return { type: "attribute", name }; }

// What follows a `#`.
KeyExpression
  = first:(Hop / NamedSteps) more:(".#" @Hop)* take:("." @("#" @Key / Attribute))?
    { return check.path([first, ...more].flat(), take ?? undefined, offset()); }
  / Key
NamedSteps = name:Word &{ return scope.has(`#${name}`); } { return check.namedSteps(name, offset() - 1); }
Hop "role:RelKind:role:Kind"
  = traversal:Traversal TooManyParts? { return { mode: "traverse", traversal, flags: [] }; }
  / Colon role:Part kind:LastPart { return stepOut(role, kind, ["include_destroyed"]); }
  / Part Colon Part ":" { check.refuse("a key expression of three parts is #:role:Kind; a traversal has four", offset() - 1); }
  / role:Part kind:LastPart { return { mode: "into", traversal: [role, kind, "", ""], flags: [] }; }
TooManyParts = &":" { check.refuse("a traversal has four parts; to chain two, write .# between them", offset()); }
Key "id or partition" = name:$(Word / ["'])? { return check.key(name, offset() - 1); }

// Words and literals.

Word = $([A-Za-z_] WordPart*)
Escape = "$" / "~"
WordPart = [A-Za-z0-9_]
Break = !WordPart _
Comma = "," _
_ "space" = ([ \t\r\n\f\u00a0\ufeff] / "//" [^\r\n]*)*

Number "a number" = @$([0-9]+ ("." [0-9]+)? ("e"i [+-]? [0-9]+)?) Break

String "a string" = @(("raw"i / "regex"i / "path"i) _ @Verbatim / Command / Quoted) _
Command
  = "unix_cmd"i _ name:Verbatim { return `\\b${name}$`; }
  / "windows_cmd"i _ name:Verbatim { return `(?i)\\b${name}\\.exe$`; }
Quoted = text:Verbatim { return check.unescape(text); }
Verbatim
  = '"""' @$("\\" . / !'"""' .)* ('"""' / Unclosed)
  / "'''" @$("\\" . / !"'''" .)* ("'''" / Unclosed)
  / '"' @$("\\" . / [^"])* ('"' / Unclosed)
  / "'" @$("\\" . / [^'])* ("'" / Unclosed)
Unclosed = "" { check.refuse("the query ends inside a string; expected its closing quote", offset()); }

Reserved
  = WHERE / SHOW / TRAVERSE / EXPAND / EXPLODE / WITH / AS / AND / OR / NOT / IN / IS / HAS / MATCHES / DEFINED / PROCESS / ORDER BY

SEARCH "SEARCH" = "search"i Break
LOOKUP "LOOKUP" = "lookup"i Break
FLAGS "FLAGS" = "flags"i Break
IN "IN" = "in"i Break
WITH "WITH" = "with"i Break
AS "AS" = "as"i Break
WHERE "WHERE" = "where"i Break
TRAVERSE "TRAVERSE" = "traverse"i Break
EXPAND "EXPAND" = "expand"i Break
STEP_IN "STEP IN" = "step"i Break IN
STEP_OUT "STEP OUT" = "step"i Break "out"i Break
ORDER "ORDER BY" = "order"i Break
GROUP "GROUP BY" = "group"i Break
HAVING "HAVING" = "having"i Break
LIMIT "LIMIT" = "limit"i Break
BY "BY" = "by"i Break
DESC "DESC" = "desc"i Break
ASC "ASC" = "asc"i Break
SHOW "SHOW" = "show"i Break
EXPLODE "EXPLODE" = "explode"i Break
PROCESS "PROCESS WITH" = "process"i _ "with"i Break
OR "an operator" = "or"i Break
AND "an operator" = "and"i Break
NOT "NOT" = "not"i Break
IS "IS" = "is"i Break
DEFINED "DEFINED" = "defined"i Break
HAS "HAS" = "has"i Break
SUBSTRING "SUBSTRING" = "substring"i Break
SUBWORD "SUBWORD" = "subword"i Break
MATCHES "MATCHES" = ("matches"i / "like"i) Break
