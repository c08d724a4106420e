import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { AsOfBanner, AsOfButton } from "./parts/as-of.tsx";
import { Header } from "./parts/header.tsx";
import { Empty, Heading } from "./parts/page.tsx";
import { resetTones } from "./parts/tones.ts";
import { asOf, currentPlace, type Place, urlOf } from "./places.ts";
import { SearchBox } from "./search/box.tsx";
import { currentSession, signOut, watchSession } from "./session.ts";
import { Changes } from "./views/changes.tsx";
import { Duplicates } from "./views/duplicates.tsx";
import { ElementPage } from "./views/element.tsx";
import { Events } from "./views/events.tsx";
import { Impact } from "./views/impact.tsx";
import { Overview } from "./views/overview.tsx";
import { Path } from "./views/path.tsx";
import { Search } from "./views/search.tsx";
import { SignIn } from "./views/sign-in.tsx";
import { Sources } from "./views/sources.tsx";

export function App(): JSX.Element {
  const [session, setSession] = useState(currentSession);
  const [place, setPlace] = useState(currentPlace);
  const [round, setRound] = useState(0);
  const [fault, setFault] = useState<number>();
  const main = useRef<HTMLElement>(null);

  useEffect(() => watchSession(() => setSession(currentSession())), []);
  useEffect(() => {
    const follow = (): void => setPlace(currentPlace());
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);

  // As after a page load, a new view starts at its top. So does the keyboard, unless it is still in the search box.
  const identity = [place.view, place.id, asOf()].join();
  useMemo(resetTones, [identity]);
  useEffect(() => {
    scrollTo(0, 0);
    const isSearching = place.view === "search" && document.activeElement?.closest(".search-box");
    if (!isSearching && !main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
  }, [identity, session.token]);

  function onSearch(): void {
    setPlace(currentPlace());
    setRound(round + 1);
  }

  if (!session.token) return <SignIn refusal={session.refusal} />;
  const query = place.view === "search" ? (place.parameters.get("q") ?? "") : "";
  return (
    <>
      <Header current={place.view}>
        <SearchBox query={query} fault={fault} onSearch={onSearch} />
        <AsOfButton />
        <button type="button" class="quiet" onClick={() => signOut()}>
          Sign out
        </button>
      </Header>
      <AsOfBanner />
      <main ref={main} tabIndex={-1}>
        {place.view === "search" ? (
          <Search key={identity} parameters={place.parameters} round={round} onFault={setFault} />
        ) : (
          <View key={identity} {...place} view={place.view} />
        )}
      </main>
    </>
  );
}

function View({ view, id, parameters }: Place & { view: Exclude<Place["view"], "search"> }): JSX.Element {
  switch (view) {
    case "overview":
      return <Overview />;
    case "elements":
      return <ElementPage id={id} />;
    case "path":
      return <Path parameters={parameters} />;
    case "impact":
      return <Impact parameters={parameters} />;
    case "changes":
      return <Changes parameters={parameters} />;
    case "sources":
      return <Sources parameters={parameters} />;
    case "duplicates":
      return <Duplicates parameters={parameters} />;
    case "events":
      return <Events partition={parameters.get("partition")} />;
    case "unknown":
      return (
        <>
          <Heading title="No such page" />
          <Empty>
            Nothing is at this address. <a href={urlOf("overview")}>Go to the overview</a>.
          </Empty>
        </>
      );
  }
}
