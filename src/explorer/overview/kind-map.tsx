import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Empty, Notice } from "../parts/page.tsx";
import { toneStyle } from "../parts/tones.ts";
import { searchUrl } from "../places.ts";
import { kindQuery } from "../queries.ts";
import { describeCommonKinds, kindCounts } from "../taxonomy.ts";
import type { KindLayout } from "./kind-layout.ts";

/** The map is shrunk to fit, down to this share of its size. Below that it scrolls. */
const LEGIBLE = 0.8;

export function KindMapCard(): JSX.Element {
  const load = useLoad(async () => {
    const [kinds, counts, { layOutKinds }] = await Promise.all([
      describeCommonKinds(),
      kindCounts(),
      import("./kind-layout.ts"),
    ]);
    return {
      layout: layOutKinds(kinds, getComputedStyle(document.body).fontFamily),
      limit: kinds.length < counts.size ? kinds.length : undefined,
      isSampled: kinds.some(({ sampled }) => sampled !== undefined),
    };
  }, []);
  const hint = <span class="aside faint">From a sample of the large kinds, so a rare line may be missing</span>;
  return (
    <Card title="How kinds relate" aside={load.value?.isSampled && hint}>
      <Loaded load={load}>
        {({ layout, limit }) => (
          <>
            {limit && <Notice>This covers the {limit} commonest kinds.</Notice>}
            {layout ? <KindMap {...layout} /> : <Empty>No relationships yet.</Empty>}
          </>
        )}
      </Loaded>
    </Card>
  );
}

/** A kind leads to its nodes, and a line's label to the search along it. */
function KindMap({ width, height, kinds, lines }: KindLayout): JSX.Element {
  const [pointed, setPointed] = useState<string>();
  const pointing = (name: string) => ({
    onMouseEnter: () => setPointed(name),
    onFocusIn: () => setPointed(name),
    onMouseLeave: () => setPointed(undefined),
    onFocusOut: () => setPointed(undefined),
  });
  const styleOf = (...ends: string[]): string => (pointed && ends.includes(pointed) ? "line near" : "line");
  return (
    <div class="scroller">
      <svg
        class="kind-map"
        viewBox={`0 0 ${width} ${height}`}
        style={{ minWidth: `${LEGIBLE * width}px`, maxWidth: `${width}px` }}
      >
        <title>Kinds, and the relationships between them</title>
        {lines.map(({ from, step, path }) => (
          <path key={from + step.spec} class={styleOf(from, step.farKind)} d={path} />
        ))}
        {kinds.map(({ name, label, x, y, width, height }) => (
          <a
            key={name}
            class="node"
            href={searchUrl(kindQuery(name))}
            aria-label={`Every ${name}`}
            style={toneStyle(name)}
            {...pointing(name)}
          >
            <rect x={x - width / 2} y={y - height / 2} width={width} height={height} rx={8} />
            <text x={x} y={y}>
              {label}
            </text>
          </a>
        ))}
        {lines.map(({ from, step, label, x, y }) => (
          <a
            key={from + step.spec}
            class={styleOf(from, step.farKind)}
            href={searchUrl(`${kindQuery(from)} TRAVERSE ${step.spec}`)}
          >
            <title>{`${from} to ${step.farKind} by ${step.relationship}`}</title>
            <text x={x} y={y}>
              {label}
            </text>
          </a>
        ))}
      </svg>
    </div>
  );
}
