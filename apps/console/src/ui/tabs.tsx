import { useId, type ReactNode } from 'react';
import { formatNumber } from '../text/format.js';
import { useUrlParams } from './use-url-params.js';

export interface Tab {
  id: string;
  label: string;
  count?: number;
  content: ReactNode;
}

/** The chosen tab is kept in the address, as `tab`. */
export function Tabs({ label, tabs: given }: { label: string; tabs: (Tab | false)[] }): ReactNode {
  const urlParams = useUrlParams();
  const id = useId();
  const tabs = given.filter((tab) => tab !== false);
  const index = Math.max(
    0,
    tabs.findIndex((tab) => tab.id === urlParams.get('tab')),
  );

  function moveBy(key: string): void {
    const step = { ArrowRight: 1, ArrowLeft: -1, Home: -index, End: -index - 1 }[key];
    const next = step === undefined ? undefined : tabs.at((index + step) % tabs.length);
    if (!next) return;
    urlParams.set({ tab: next.id });
    document.getElementById(`${id}${next.id}`)?.focus();
  }
  return (
    <div className="stack">
      <div className="tabs" role="tablist" aria-label={label} onKeyDown={({ key }) => moveBy(key)}>
        {tabs.map((tab, each) => (
          <button
            key={tab.id}
            id={`${id}${tab.id}`}
            type="button"
            role="tab"
            aria-selected={each === index}
            aria-controls={id}
            tabIndex={each === index ? 0 : -1}
            onClick={() => urlParams.set({ tab: tab.id })}
          >
            {tab.label}
            {Boolean(tab.count) && <span className="count">{formatNumber(tab.count ?? 0)}</span>}
          </button>
        ))}
      </div>
      <div key={tabs[index]?.id} id={id} className="stack" role="tabpanel" aria-labelledby={`${id}${tabs[index]?.id}`}>
        {tabs[index]?.content}
      </div>
    </div>
  );
}
