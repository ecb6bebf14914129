import type { JSX } from 'preact';
import { ahead } from '../text/index.ts';

interface TabsProps<Tab extends string> {
  /** Unique in the page. `tabPanel` takes the same. */
  readonly id: string;
  readonly label: string;
  readonly tabs: readonly Tab[];
  readonly names: Readonly<Record<Tab, string>>;
  readonly chosen: Tab;
  readonly onChoose: (tab: Tab) => void;
}

/** The attributes of the element that a tab shows. */
export function tabPanel(id: string, tab: string): { id: string; role: 'tabpanel'; 'aria-labelledby': string } {
  return { id: `${id}-${tab}`, role: 'tabpanel', 'aria-labelledby': `${id}-${tab}-tab` };
}

export function Tabs<Tab extends string>({ id, label, tabs, names, chosen, onChoose }: TabsProps<Tab>): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    const at = tabs.indexOf(chosen);
    const to = { ArrowLeft: at - ahead, ArrowRight: at + ahead, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const tab = tabs[(to + tabs.length) % tabs.length];
    onChoose(tab);
    document.getElementById(`${id}-${tab}-tab`)?.focus();
  };
  return (
    <div class="tabs" role="tablist" aria-label={label} onKeyDown={onKeyDown}>
      {tabs.map((tab) => (
        <button
          key={tab}
          id={`${id}-${tab}-tab`}
          type="button"
          role="tab"
          aria-selected={tab === chosen}
          aria-controls={tab === chosen ? `${id}-${tab}` : undefined}
          tabIndex={tab === chosen ? 0 : -1}
          onClick={() => onChoose(tab)}
        >
          {names[tab]}
        </button>
      ))}
    </div>
  );
}
