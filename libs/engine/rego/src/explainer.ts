import type { CompiledRego } from './compiler.js';
import { explainTemplate, UnknownResultError } from './interpreter.js';
import type { IsolatedTemplate } from './isolate-template.js';

/**
 * Options for debugging one's own policies. Never use them for a tenant's: the interpreter runs the policy unchecked.
 */
export interface Explain {
  /** Whether to show every step, and not only the output of `print`. */
  trace: boolean;
  write(text: string): void;
}

interface WatchedPolicy {
  label: string;
  template: IsolatedTemplate;
  parameters: unknown;
}

interface Reviewed {
  kind?: { kind?: string };
  namespace?: string;
  name?: string;
}

const TIMEOUT_MS = 30_000;

/** Compiled Rego neither traces nor prints, so each evaluation is run again in OPA's interpreter. Verdicts are not taken from it. */
export class Explainer {
  private readonly pending = new Map<object, Set<WatchedPolicy>>();

  constructor(
    private readonly compiled: CompiledRego,
    private readonly explain: Explain,
  ) {}

  /** Returns a function that queues a review for the next `flush`, or undefined if the template would show nothing. */
  watch(label: string, index: number, parameters: unknown): ((review: object) => void) | undefined {
    const template = this.compiled.templates[index] as IsolatedTemplate;
    if (!this.explain.trace && !Object.values(template.files).some((text) => /\bprint\(/.test(text))) return undefined;
    const policy = { label, template, parameters };
    return (review) => void this.pending.set(review, (this.pending.get(review) ?? new Set()).add(policy));
  }

  flush(data: object): void {
    for (const [review, policies] of this.pending) {
      const { kind, namespace, name } = review as Reviewed;
      const objectName = [kind?.kind, namespace, name].filter(Boolean).join('/');
      for (const policy of policies) {
        const text = this.explanationOf(policy, review, data).trimEnd();
        if (text) this.explain.write(`[${policy.label}] ${objectName}\n${text}`);
      }
    }
    this.pending.clear();
  }

  private explanationOf({ template, parameters }: WatchedPolicy, review: object, data: object): string {
    try {
      return explainTemplate(
        this.compiled,
        template,
        { input: { review, parameters }, data },
        this.explain.trace,
        TIMEOUT_MS,
      );
    } catch (error) {
      if (error instanceof UnknownResultError) return error.message;
      throw error;
    }
  }
}
