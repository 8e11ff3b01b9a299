import { isRecord } from '@gatehouse/base';
import type { KubeObject } from './model.js';
import { sectionsOf } from './sections.js';
import { type FieldPath, formatPath, listOf } from './values/values.js';

/** Yields a document with its path or, if it is a List or a JSON array, each of its items. */
export function* itemsOf(value: unknown, path: FieldPath = []): Generator<[unknown, FieldPath]> {
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* itemsOf(item, [...path, index]);
  } else if (!isRecord(value)) {
    if (value !== null) yield [value, path];
  } else if (isList(value.kind, value.items)) {
    for (const item of listOf(value.items)) {
      // The API server's typed lists leave the kind out of their items.
      if (value.kind === 'List' || !isRecord(item) || item.kind) continue;
      Object.assign(item, { apiVersion: item.apiVersion ?? value.apiVersion, kind: String(value.kind).slice(0, -4) });
    }
    yield* itemsOf(listOf(value.items), [...path, 'items']);
  } else if (value.kind !== undefined || Object.keys(value).length > 0) yield [value, path];
}

function isList(kind: unknown, items: unknown): boolean {
  if (typeof kind !== 'string' || !kind.endsWith('List')) return false;
  return Array.isArray(items) || items === null || (kind === 'List' && items === undefined);
}

/** Returns the value as a Kubernetes object, adding empty metadata if needed, or else the reason why it is not one. */
export function asObject(value: unknown): KubeObject | string {
  if (!isRecord(value)) return `it is a ${typeof value}`;
  if (typeof value.kind !== 'string' || value.kind === '') return 'it has no kind';
  if (typeof value.apiVersion !== 'string' || value.apiVersion === '') return 'it has no apiVersion';
  value.metadata ??= {};
  return isRecord(value.metadata) ? (value as KubeObject) : 'its metadata is not a mapping';
}

export function notAnObject(reason: string, path: FieldPath = []): { code: string; message: string; fix: string } {
  return {
    code: 'not-an-object',
    message: `${formatPath(path) || 'this document'} is not a Kubernetes object: ${reason}`,
    fix: 'give it apiVersion, kind and metadata',
  };
}

/** Parses one document at a time, so that a large input need not be in memory as objects all at once. */
export function* scanObjects(input: string | Uint8Array, file: string): Generator<KubeObject> {
  for (const section of sectionsOf(input, file)) {
    for (const [value, offset] of section.values()) {
      for (const [item, path] of itemsOf(value)) {
        const object = asObject(item);
        if (typeof object !== 'string') yield object;
        else {
          const { code, message, fix } = notAnObject(object, path);
          throw section.error(offset, code, message, fix);
        }
      }
    }
  }
}

export function readObjects(input: string | Uint8Array, file: string): KubeObject[] {
  return [...scanObjects(input, file)];
}

/** The documents of any YAML or JSON, whether Kubernetes objects or not. Empty ones are left out. */
export function readValues(input: string | Uint8Array, file: string): unknown[] {
  const values = [...sectionsOf(input, file)].flatMap((section) => [...section.values()]);
  return values.map(([value]) => value).filter((value) => value !== null);
}
