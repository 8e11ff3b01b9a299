import type { Type } from '@nestjs/common';
import { Field, Float, GraphQLISODateTime, InputType, Int, ObjectType, registerEnumType } from '@nestjs/graphql';
import type { ReturnTypeFuncValue } from '@nestjs/graphql';
import { GraphQLScalarType } from 'graphql';
import { z } from 'zod';
import { inputName, nameOf, unwrap } from '../schemas.js';

export type Direction = 'input' | 'output';

export interface FieldType {
  type: () => ReturnTypeFuncValue;
  nullable: boolean;
  description?: string;
}

const Json = new GraphQLScalarType({ name: 'JSON', description: 'Any JSON value.' });
const declaredTypes = new Map<string, { definition: object; type: ReturnTypeFuncValue }>();

export const capitalise = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** The code-first GraphQL type of a zod schema. An object that was not `named` is called `fallbackName`. */
export function fieldType(schema: z.core.$ZodType, direction: Direction, fallbackName: string): FieldType {
  const { core, optional, nullable, defaulted, description } = unwrap(schema);
  const type = typeOf(core, direction, fallbackName);
  const mayBeAbsent = optional || nullable || (defaulted && direction === 'input');
  return { type: () => type, nullable: mayBeAbsent, description };
}

function typeOf(core: z.ZodType, direction: Direction, fallbackName: string): ReturnTypeFuncValue {
  if (core instanceof z.ZodArray) return [fieldType(core.element, direction, fallbackName).type()];
  if (core instanceof z.ZodDate) return GraphQLISODateTime;
  if (core instanceof z.ZodBoolean) return Boolean;
  if (core instanceof z.ZodNumber) return core.isInt ? Int : Float;
  if (core.def.type === 'string') return String;
  if (core instanceof z.ZodEnum) return enumType(core);
  if (!(core instanceof z.ZodObject) || core.def.catchall instanceof z.ZodUnknown) return Json;
  const base = nameOf(core) ?? fallbackName;
  const name = direction === 'input' ? inputName(base) : base;
  return declareOnce(name, core.def, () => {
    const fields = Object.entries(core.shape).map(([key, field]): [string, FieldType] => [
      key,
      fieldType(field, direction, base.replace(/Input$/, '') + capitalise(key)),
    ]);
    return declareClass(name, direction, Object.fromEntries(fields), core.description);
  });
}

/** Only a named enum whose values are GraphQL names becomes an enum; the values are the same as in REST. */
function enumType(core: z.ZodEnum): ReturnTypeFuncValue {
  const name = nameOf(core);
  if (!name || core.options.some((value) => !/^[A-Za-z_]\w*$/.test(String(value)))) return String;
  return declareOnce(name, core.def, () => {
    const values = { ...core.enum };
    registerEnumType(values, { name });
    return values;
  });
}

export function declareOnce(name: string, definition: object, make: () => ReturnTypeFuncValue): ReturnTypeFuncValue {
  const known = declaredTypes.get(name) ?? { definition, type: make() };
  if (known.definition !== definition) throw new Error(`Two different schemas are both called ${name}.`);
  declaredTypes.set(name, known);
  return known.type;
}

export function declareClass(
  name: string,
  direction: Direction,
  fields: Record<string, FieldType>,
  description?: string,
): Type {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- it only carries Nest's metadata
  const type = Object.defineProperty(class {}, 'name', { value: name });
  for (const [key, { type: typeFn, ...options }] of Object.entries(fields)) Field(typeFn, options)(type.prototype, key);
  (direction === 'input' ? InputType : ObjectType)(name, { description })(type);
  return type;
}
