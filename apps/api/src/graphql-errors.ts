import { GraphQLError, type ExecutionResult, type GraphQLFormattedError } from 'graphql';
import { problemDetails } from '@gatehouse/api';
import { messageOf } from '@gatehouse/base';
import { type Logger, malformed } from '@gatehouse/config';

/** Formats GraphQL errors with the same messages as REST, and with the status and the code as extensions. */
export class GraphqlErrors {
  constructor(private readonly log: Logger) {}

  answer(
    { data, errors = [] }: ExecutionResult,
    requestId?: string,
  ): { statusCode: number; response: ExecutionResult } {
    const formatted = errors.flatMap((error) => this.format(error, requestId));
    const statuses = formatted.map(({ extensions }) => Number(extensions?.status));
    // A request that ran answers 200 whatever its fields did, except when nobody is signed in.
    const statusCode = statuses.includes(401) ? 401 : data === undefined ? (statuses[0] ?? 400) : 200;
    return { statusCode, response: { data, errors: formatted as GraphQLError[] } };
  }

  explain(cause: unknown, requestId?: string): GraphQLError {
    const refusal = cause instanceof GraphQLError && !cause.path ? malformed(withoutValue(cause.message)) : cause;
    const { status, code, detail, problems } = problemDetails(refusal, requestId);
    if (status === 500) this.log.error({ err: cause, requestId }, 'a GraphQL field failed');
    return new GraphQLError(detail, { extensions: { code, status, problems, requestId } });
  }

  private format(error: GraphQLError, requestId?: string): GraphQLFormattedError[] {
    const { originalError: cause = error, locations, path } = error;
    // Mercurius wraps syntax, validation and variable errors in one of its own.
    const { errors: inner } = cause as { errors?: unknown };
    if (Array.isArray(inner) && !path) {
      return inner.map((each: GraphQLError) =>
        this.formatOne(new GraphQLError(messageOf(each)), each.locations, path, requestId),
      );
    }
    // Before any field has run, a syntax error can only be in the JSON of a GET request's variables.
    const refusal = !path && cause instanceof SyntaxError ? malformed('The variables are not valid JSON.') : cause;
    return [this.formatOne(refusal, locations, path, requestId)];
  }

  private formatOne(
    cause: unknown,
    locations: GraphQLError['locations'],
    path: GraphQLError['path'],
    requestId?: string,
  ): GraphQLFormattedError {
    const { message, extensions } = this.explain(cause, requestId);
    return { message, locations, path, extensions };
  }
}

/**
 * Removes the value from a message about an invalid variable. GraphQL quotes all of it, and it may hold a kubeconfig.
 */
function withoutValue(message: string): string {
  const [variable] = /^Variable "\$\w+" got invalid value/.exec(message) ?? [];
  if (!variable) return message.slice(0, 500);
  const [, place = '', reason = ''] =
    /( at "[\w.[\]]+")?; ((?:Field|Expected|Value|Enum|\w+ cannot) [^;]*)$/.exec(message.slice(-500)) ?? [];
  return `${variable}${place}. ${reason.replace(/(cannot represent [^:]*):.*/s, '$1.')}`.trim();
}
