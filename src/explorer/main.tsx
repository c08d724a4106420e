import { render } from "preact";
import { App } from "./app.tsx";
import "./styles/explorer.css";

const TOO_OLD = "This browser would round large numbers, so the explorer does not run in it. Please use a newer one.";

render("rawJSON" in JSON ? <App /> : <main>{TOO_OLD}</main>, document.body);
