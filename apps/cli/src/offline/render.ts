import { formatProblem, InputError } from '@gatehouse/base';
import {
  findErrorsOutsideCode,
  findKustomizationWarnings,
  isKustomization,
  readPolicySet,
  render as toManifests,
} from '@gatehouse/policy-set';
import { type InputOptions, readPolicyFiles } from '../input/inputs.js';
import { type ManifestFormat, printManifests } from './reports/manifests.js';

export interface RenderFlags extends InputOptions {
  output: ManifestFormat;
  explain?: boolean;
}

export async function render(options: RenderFlags): Promise<boolean> {
  const { files, problems } = await readPolicyFiles(options);
  // A part of a set may be rendered for a cluster that has the templates already.
  const errors = [...problems, ...findErrorsOutsideCode(files).filter(({ code }) => code !== 'missing-template')];
  if (errors.length > 0) throw new InputError(errors);
  const { released, withheld } = readPolicySet(files);
  const warnings = files.some(({ path }) => isKustomization(path)) ? findKustomizationWarnings(files) : [];
  for (const warning of warnings) console.error(formatProblem({ ...warning, message: `warning: ${warning.message}` }));
  if (released.length === 0) console.error('These files release nothing. --explain tells why.');
  for (const { file, line, kind, name, reason } of options.explain ? withheld : []) {
    console.error([`${file}:${line}`, kind, name, `is not released: ${reason}`].filter(Boolean).join(' '));
  }
  process.stdout.write(printManifests(toManifests(released.map(({ object }) => object)), options.output));
  return true;
}
