import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/** The models of prisma/schema by name, each with its table, its client property and the type of each field. */
export function readModels(root) {
  const folder = join(root, 'prisma/schema');
  const schema = readdirSync(folder)
    .filter((name) => name.endsWith('.prisma'))
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('\n');
  return new Map(
    [...schema.matchAll(/^model (\w+) \{$(.*?)^\}/gms)].map(([, name, body]) => [
      name,
      {
        table: /@@map\("(\w+)"\)/.exec(body)?.[1] ?? name,
        property: name[0].toLowerCase() + name.slice(1),
        fields: new Map([...body.matchAll(/^ *(\w+) +(\w+)/gm)].map(([, field, type]) => [field, type])),
      },
    ]),
  );
}
