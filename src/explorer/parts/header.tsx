import type { ComponentChildren, JSX } from "preact";
import icon from "../icon.svg";
import { urlOf } from "../places.ts";

const VIEWS = {
  Overview: "overview",
  Search: "search",
  Path: "path",
  Impact: "impact",
  Changes: "changes",
  Sources: "sources",
  Duplicates: "duplicates",
  Events: "events",
} as const;

/** Its children stand beside the logo: the search box, and any buttons. */
export function Header({ current, children }: { current: string; children: ComponentChildren }): JSX.Element {
  return (
    <header class="top">
      <div>
        <a class="brand" href={urlOf("overview")} aria-label="Cairn">
          <img src={icon} alt="" width={24} height={24} />
          <span>Cairn</span>
        </a>
        {children}
      </div>
      <nav aria-label="Views">
        {Object.entries(VIEWS).map(([title, view]) => (
          <a key={view} href={urlOf(view)} aria-current={view === current ? "page" : undefined}>
            {title}
          </a>
        ))}
        <a href="/swagger-ui" aria-current={current === "reference" ? "page" : undefined}>
          API
        </a>
      </nav>
    </header>
  );
}
