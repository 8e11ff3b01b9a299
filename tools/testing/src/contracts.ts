import { NestFactory } from '@nestjs/core';
import { GraphQLSchemaBuilderModule, GraphQLSchemaFactory } from '@nestjs/graphql';
import { lexicographicSortSchema, printSchema } from 'graphql';
import { openApiDocument, resolversOf } from '@gatehouse/api';
import { packageVersion } from '@gatehouse/config';
import { operations } from '@gatehouse/hub';
import { tenantQuery } from '@gatehouse/tenants';

/** What schema.graphql and openapi.json should hold. Once for each process, and not in one that runs the API. */
export async function currentContracts() {
  const resolvers = resolversOf(operations, tenantQuery);
  const app = await NestFactory.createApplicationContext(GraphQLSchemaBuilderModule, { logger: false });
  const schema = await app.get(GraphQLSchemaFactory).create(resolvers);
  await app.close();
  return {
    'schema.graphql': `${printSchema(lexicographicSortSchema(schema))}\n`,
    'openapi.json': `${JSON.stringify(openApiDocument(operations, packageVersion()), null, 2)}\n`,
  };
}
