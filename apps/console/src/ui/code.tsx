import { CheckIcon, CopyIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { readPatch } from '../text/patch.js';
import { Button } from './button.js';
import { Notice } from './states.js';

export function CopyButton({ text }: { text: string }): ReactNode {
  const [outcome, setOutcome] = useState<'Copied' | 'Select it to copy'>();
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
    } catch {
      // A page served over plain HTTP has no clipboard.
      setOutcome('Select it to copy');
    }
    setTimeout(() => setOutcome(undefined), 2500);
  }
  return (
    <Button small icon={outcome === 'Copied' ? CheckIcon : CopyIcon} aria-live="polite" onClick={copy}>
      {outcome ?? 'Copy'}
    </Button>
  );
}

export function CodeBlock({ label, text }: { label: string; text: string }): ReactNode {
  return (
    <figure className="code">
      <figcaption>
        {label}
        <CopyButton text={text} />
      </figcaption>
      <pre tabIndex={0}>{text}</pre>
    </figure>
  );
}

export function Secret({ label, text }: { label: string; text: string }): ReactNode {
  return (
    <>
      <Notice tone="warn">Copy it now. It is not shown again.</Notice>
      <CodeBlock label={label} text={text} />
    </>
  );
}

const SIGNS = { added: '+', removed: '−', kept: '', hunk: '' };

export function Patch({ patch }: { patch: string }): ReactNode {
  return (
    <div className="patch">
      {readPatch(patch).map(({ type, text, before, after }, index) => (
        <div key={index} className={type}>
          <span aria-hidden>{before}</span>
          <span aria-hidden>{after}</span>
          <span>{SIGNS[type]}</span>
          <code>{text}</code>
        </div>
      ))}
    </div>
  );
}
