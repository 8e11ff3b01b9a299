import type { CompiledRego } from './compiler.js';
import { explainTemplate, Unanswered } from './interpreter.js';
import type { NamespacedTemplate } from './isolate-template.js';

/** For people who debug their own policies. Never for a tenant's: the interpreter runs the whole policy unchecked. */
export interface Explain {
  /** Every step, and not only what `print` says. */
  trace: boolean;
  write(text: string): void;
}

interface Question {
  label: string;
  template: NamespacedTemplate;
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
  private readonly asked = new Map<object, Set<Question>>();

  constructor(
    private readonly compiled: CompiledRego,
    private readonly explain: Explain,
  ) {}

  /** Returns the function that notes a review of this constraint, for the next `flush`. */
  watch(label: string, index: number, parameters: unknown): ((review: object) => void) | undefined {
    const template = this.compiled.templates[index] as NamespacedTemplate;
    if (!this.explain.trace && !Object.values(template.files).some((text) => /\bprint\(/.test(text))) return undefined;
    const question = { label, template, parameters };
    return (review) => void this.asked.set(review, (this.asked.get(review) ?? new Set()).add(question));
  }

  flush(data: object): void {
    for (const [review, questions] of this.asked) {
      const { kind, namespace, name } = review as Reviewed;
      const subject = [kind?.kind, namespace, name].filter(Boolean).join('/');
      for (const question of questions) {
        const text = this.answer(question, review, data).trimEnd();
        if (text) this.explain.write(`[${question.label}] ${subject}\n${text}`);
      }
    }
    this.asked.clear();
  }

  private answer({ template, parameters }: Question, review: object, data: object): string {
    try {
      return explainTemplate(
        this.compiled,
        template,
        { input: { review, parameters }, data },
        this.explain.trace,
        TIMEOUT_MS,
      );
    } catch (error) {
      if (error instanceof Unanswered) return error.message;
      throw error;
    }
  }
}
