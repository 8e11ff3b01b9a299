import { childrenOf, dottedName, type Expression, type Program } from '@gatehouse/cel';
import { errorAt, type FieldProblem, type KubeObject, type Path, valueAt } from '@gatehouse/manifests';
import { compilePrograms } from './programs.js';
import { checkSchemaRules } from './schema-rules.js';
import { celSourcePath, readSource, type CelSource } from './source.js';

const ABSENT_IN_AUDIT = /^(oldObject|request\.(operation|userInfo|dryRun|options))$/;

const FIXES: [RegExp, string][] = [
  [
    /must evaluate to bool but got dyn/,
    'a field has no known type: compare it, as in "object.spec.hostNetwork == true"',
  ],
  [/must evaluate to string but got dyn/, 'a field has no known type: wrap it in string()'],
  [/undeclared reference to 'params'/, 'read parameters as variables.params'],
  [/undeclared reference to 'authorizer'/, 'do without it: Gatekeeper gives CEL no authorizer'],
  [/expected type '.*' but found/, 'the elements of a literal must have one type: wrap each in dyn() or convert it'],
];

/** Reports why a cluster would refuse the template's CEL, what it would ignore, and what audit cannot evaluate. */
export function checkCelTemplate(template: KubeObject): FieldProblem[] {
  return [...checkSchemaRules(template), ...checkSource(template)];
}

function checkSource(template: KubeObject): FieldProblem[] {
  const at = celSourcePath(template);
  if (!at) return [];
  const { source, refusals, ignored } = readSource(valueAt(template, ...at), at);
  const problems = [...refusals, ...ignored.map((problem): FieldProblem => ({ ...problem, severity: 'warning' }))];
  if (refusals.length) return problems;

  const { variables, conditions, validations, messages } = compilePrograms(source);
  const places = [
    [variables, 'variables', 'expression'],
    [conditions, 'matchCondition', 'expression'],
    [validations, 'validations', 'expression'],
    [messages, 'validations', 'messageExpression'],
  ] as const;
  for (const [programs, list, field] of places) {
    for (const [index, program] of programs.entries()) {
      if (program) problems.push(...checkProgram(program, [...at, list, index, field]));
    }
  }
  return [...problems, ...checkAdmissionPolicy(source, at)];
}

function checkProgram(program: Program, path: Path): FieldProblem[] {
  if (program.error !== undefined) {
    return program.reasons.map((reason) => {
      const fix = FIXES.find(([pattern]) => pattern.test(reason))?.[1] ?? 'correct the expression';
      return { severity: 'error', code: 'cel-compile', path, message: `CEL does not compile: ${reason}`, fix };
    });
  }
  const [absent] = absentInAudit(program.tree);
  if (!absent || path.at(-1) === 'messageExpression') return [];
  const message = `the expression reads ${absent}, which audit does not have, so it can judge only live requests`;
  const fix = 'expect audits and previews to see no operation, user or old object, and guard the expression for that';
  return [{ severity: 'warning', code: 'not-auditable', path, message, fix }];
}

function* absentInAudit(node: Expression): Generator<string> {
  const name = dottedName(node.kind === 'select' ? { ...node, mode: 'plain' } : node);
  if (name && ABSENT_IN_AUDIT.test(name)) yield name;
  for (const child of childrenOf(node)) yield* absentInAudit(child);
}

/** What the API server refuses when Gatekeeper turns the template into a ValidatingAdmissionPolicy. */
function* checkAdmissionPolicy(source: CelSource, at: Path): Generator<FieldProblem> {
  if (source.generateVAP === false) return;
  if (!source.validations?.length) yield errorAt('missing-field', at, 'has no validations', 'add at least one');
  for (const [index, { message = '' }] of (source.validations ?? []).entries()) {
    if (/[\n\r]/.test(message.trim())) {
      yield errorAt('invalid-value', [...at, 'validations', index, 'message'], 'must be one line', 'fold it with ">-"');
    }
  }
  for (const [index, { name = '' }] of (source.variables ?? []).entries()) {
    if (!/^[_a-z]\w*$/i.test(name)) {
      const fix = 'use letters, digits and underscores';
      yield errorAt('invalid-value', [...at, 'variables', index, 'name'], 'must be a CEL identifier', fix);
    }
  }
  const names = (source.matchCondition ?? []).map(({ name = '' }) => name);
  for (const [index, name] of names.entries()) {
    if (!/^([-.a-z0-9]+\/)?[a-z0-9]([-.\w]{0,61}[a-z0-9])?$/i.test(name) || names.indexOf(name) < index) {
      const path = [...at, 'matchCondition', index, 'name'];
      yield errorAt('invalid-value', path, 'must be unique and fit for a label key', 'use a name such as "only-web"');
    }
  }
}
