import { childrenOf, type Expression } from '@gatehouse/cel';
import { errorAt, type FieldProblem, type KubeObject, type Path, valueAt, warning } from '@gatehouse/manifests';
import { findUndeclaredParameter } from '../schema/parameters.js';
import { AuditAnalysis, selectedName } from './in-audit.js';
import { compilePrograms } from './programs.js';
import { checkSchemaRules } from './schema-rules.js';
import { celSourcePath, readSource, type CelSource } from './source.js';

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
  const audit = new AuditAnalysis();
  for (const [programs, list, field] of places) {
    for (const [index, program] of programs.entries()) {
      const path = [...at, list, index, field];
      if (!program) continue;
      if (program.error !== undefined) {
        problems.push(...compileErrors(program.reasons, path));
        continue;
      }
      problems.push(...checkParameterNames(template, program.tree, path));
      if (list === 'variables') audit.declare(source.variables?.[index]?.name ?? '', program.tree);
      else if (field === 'expression')
        problems.push(...checkAuditable(audit, program.tree, list === 'validations', path));
    }
  }
  return [...problems, ...checkAdmissionPolicy(source, at)];
}

function compileErrors(reasons: string[], path: Path): FieldProblem[] {
  return reasons.map((reason) => {
    const fix = FIXES.find(([pattern]) => pattern.test(reason))?.[1] ?? 'correct the expression';
    return { severity: 'error', code: 'cel-compile', path, message: `CEL does not compile: ${reason}`, fix };
  });
}

/** Warns of a condition that audit cannot judge. `passing` is the value with which it lets every object through. */
function* checkAuditable(
  audit: AuditAnalysis,
  tree: Expression,
  passing: boolean,
  path: Path,
): Generator<FieldProblem> {
  const [field, value] = [audit.absentFieldIn(tree), audit.valueOf(tree)];
  if (!field || (value !== passing && value !== 'absent')) return;
  const outcome = value === 'absent' ? 'it can judge only live requests' : 'audits and previews never find a violation';
  const fix = 'expect audits and previews to see no operation, user or old object, and guard the expression for that';
  yield warning('not-auditable', path, `the expression reads ${field}, which audit does not have, so ${outcome}`, fix);
}

function* checkParameterNames(template: KubeObject, node: Expression, path: Path): Generator<FieldProblem> {
  const [root, variable, ...steps] = selectedName(node)?.split('.') ?? [];
  if (root === 'variables' && variable === 'params') {
    const undeclared = findUndeclaredParameter(template, steps);
    if (undeclared) yield warning('undefined-path', path, undeclared.message, undeclared.fix);
  } else for (const child of childrenOf(node)) yield* checkParameterNames(template, child, path);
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
