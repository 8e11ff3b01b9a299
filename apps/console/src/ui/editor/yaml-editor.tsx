import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics, type Diagnostic } from '@codemirror/lint';
import { EditorState, type Text } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { useEffect, useEffectEvent, useRef, type ReactNode } from 'react';
import type { ProblemFragment } from '../../generated/graphql.js';

export interface EditorProps {
  label: string;
  /** Read once. Give the editor a new `key` to show another text. */
  initial: string;
  /** Without it, the text is read-only. */
  onChange?: (text: string) => void;
  problems?: ProblemFragment[];
  /** The cursor moves there whenever this is another object. */
  jumpTo?: { line: number };
}

const appearance = [
  EditorView.theme({
    '&': { height: '100%', fontSize: '12px' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.65' },
    '.cm-content': { caretColor: 'var(--text)', padding: '8px 0' },
    '.cm-gutters': { background: 'var(--sunken)', color: 'var(--muted)', borderColor: 'var(--line)' },
    '.cm-tooltip': { background: 'var(--surface)', border: '1px solid var(--line-strong)' },
    // CodeMirror's own marks are `data:` images, which the Content-Security-Policy refuses.
    '.cm-lintRange.cm-lintRange': { backgroundImage: 'none', textDecoration: 'underline wavy var(--mark)' },
    '.cm-lint-marker.cm-lint-marker': {
      content: 'normal',
      borderRadius: '50%',
      scale: '0.6',
      background: 'var(--mark)',
    },
    '.cm-lintRange-error, .cm-lint-marker-error': { '--mark': 'var(--bad)' },
    '.cm-lintRange-warning, .cm-lint-marker-warning': { '--mark': 'var(--warn)' },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.propertyName, color: 'var(--info)' },
      { tag: tags.string, color: 'var(--good)' },
      { tag: [tags.comment, tags.meta], color: 'var(--muted)' },
    ]),
  ),
];

/**
 * Replaces a selection on typing. Chromium would do so with an inline style, which the Content-Security-Policy reports.
 */
const typeOverSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    if (inputType !== 'insertText' || !data || view.state.readOnly || view.state.selection.main.empty) return false;
    view.dispatch(view.state.replaceSelection(data), { userEvent: 'input.type', scrollIntoView: true });
    return true;
  },
});

const lineAt = (text: Text, line: number): ReturnType<Text['line']> =>
  text.line(Math.min(Math.max(line, 1), text.lines));

function diagnosticOf(text: Text, { line, column, severity, message, fix }: ProblemFragment): Diagnostic {
  const { from, to } = lineAt(text, line);
  return {
    from: Math.min(from + (column ?? 1) - 1, to),
    to,
    severity,
    message: [message, fix].filter(Boolean).join('\n'),
  };
}

/**
 * The editor is in a shadow root, where CodeMirror needs no inline styles, which the Content-Security-Policy forbids.
 */
export default function CodeMirrorEditor({ label, initial, onChange, problems, jumpTo }: EditorProps): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const changed = useEffectEvent((text: string) => onChange?.(text));
  const create = useEffectEvent((root: ShadowRoot) => {
    const extensions = [
      lineNumbers(),
      lintGutter(),
      history(),
      indentOnInput(),
      yaml(),
      appearance,
      typeOverSelection,
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorState.readOnly.of(!onChange),
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && changed(state.doc.toString())),
    ];
    return new EditorView({ doc: initial, extensions, root, parent: root });
  });

  useEffect(() => {
    if (!host.current) return;
    const editor = (view.current = create(host.current.shadowRoot ?? host.current.attachShadow({ mode: 'open' })));
    return () => editor.destroy();
  }, []);

  useEffect(() => {
    const state = view.current?.state;
    if (state)
      view.current?.dispatch(setDiagnostics(state, problems?.map((each) => diagnosticOf(state.doc, each)) ?? []));
  }, [problems]);

  useEffect(() => {
    if (!jumpTo || !view.current) return;
    view.current.dispatch({
      selection: { anchor: lineAt(view.current.state.doc, jumpTo.line).from },
      scrollIntoView: true,
    });
    view.current.focus();
  }, [jumpTo]);

  return <div ref={host} />;
}
