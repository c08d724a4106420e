import type { ComponentChildren, JSX } from "preact";
import icon from "../icon.svg";
import { eventsUrl, OVERVIEW, searchUrl } from "../places.ts";

const LINKS = [
  ["overview", "Overview", OVERVIEW],
  ["search", "Search", searchUrl()],
  ["events", "Events", eventsUrl()],
  ["reference", "API", "/swagger-ui"],
];

export function Header({ current, children }: { current: string; children?: ComponentChildren }): JSX.Element {
  return (
    <header class="top">
      <div>
        <a class="brand" href={OVERVIEW}>
          <img src={icon} alt="" width={24} height={24} />
          Cairn
        </a>
        <nav aria-label="Views">
          {LINKS.map(([view, title, url]) => (
            <a key={view} href={url} aria-current={view === current ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
        {children}
      </div>
    </header>
  );
}
