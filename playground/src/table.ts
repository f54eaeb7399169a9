// A list of any length, of which only the rows in view are fetched and shown.

import type { Rows } from "ws-wasm";
import { count, guarded, make } from "./dom";

const ROW_HEIGHT = 22;
/** Browsers cannot make an element much taller. */
const MAX_HEIGHT = 8_000_000;

type Fetch = (skipped: number, count: number) => Promise<Rows>;

export class LongTable {
  readonly element: HTMLElement;
  private readonly size = make("span", { className: "hint" });
  private readonly rows = make("div", { className: "rows" });
  private readonly spacer = make("div", {});
  private readonly scroller = make("div", { className: "scroll", tabIndex: 0 }, this.rows, this.spacer);
  private fetch?: Fetch;
  private total = 0;
  /** The rows that have been seen at this stop and at the one before, and how many there were then. */
  private seen = new Map<string, string>();
  private before?: { seen: Map<string, string>; total: number };

  constructor(title: string, private readonly noun: string) {
    this.element = make("section", { ariaLabel: title }, make("h2", {}, `${title} `, this.size), this.scroller);
    this.scroller.onscroll = guarded(() => this.draw());
  }

  reset(): void {
    this.fetch = undefined;
    this.rows.replaceChildren();
  }

  /** Shows a new stop, and marks what differs from the last. */
  async update(fetch: Fetch): Promise<void> {
    this.before = this.fetch && { seen: this.seen, total: this.total };
    [this.fetch, this.seen] = [fetch, new Map<string, string>()];
    await this.draw();
  }

  private async draw(): Promise<void> {
    const { scrollTop, scrollHeight, clientHeight } = this.scroller;
    const fitting = Math.floor(clientHeight / ROW_HEIGHT);
    const skipped = Math.round((scrollTop / Math.max(1, scrollHeight - clientHeight)) * Math.max(0, this.total - fitting));
    const fetched = await this.fetch?.(skipped, Math.max(fitting, 1));
    if (!fetched) return;
    const { total, rows } = fetched;
    this.total = total;
    this.size.textContent = count(total, this.noun);
    this.spacer.style.height = `${Math.min(total * ROW_HEIGHT, MAX_HEIGHT)}px`;
    const isChanged = (key: string, value: string): boolean => {
      const old = this.before?.seen.get(key);
      // A row that was out of view may or may not be new.
      const isNew = this.before && (this.before.seen.size >= this.before.total || (this.noun !== "cell" && Number(key) >= this.before.total));
      return old === undefined ? Boolean(isNew) : old !== value;
    };
    const row = ([key, value]: [string, string]): HTMLElement => {
      this.seen.set(key, value);
      return make("div", { className: isChanged(key, value) ? "row changed" : "row" }, make("span", {}, key), make("span", {}, value));
    };
    this.rows.replaceChildren(...rows.map(row));
    if (rows.length === 0 && total > 0) await this.draw();
  }
}
