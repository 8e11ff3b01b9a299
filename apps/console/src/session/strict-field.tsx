import type { ReactNode } from 'react';
import { CheckField } from '../ui/fields.js';

export function StrictField({ initial }: { initial: boolean }): ReactNode {
  return (
    <CheckField
      label="Strict"
      name="strict"
      defaultChecked={initial}
      hint="A partly unknown impact counts as above every rule's limit of new denials, and a relabelled cluster keeps a set until a change retires it."
    />
  );
}
