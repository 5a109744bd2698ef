import type { DocumentNode } from 'graphql';
import { GraphQLError, Lexer, parse, Source, TokenKind } from '../peers';
import { checkDepth, MAX_QUERY_CHARS, MAX_TOKENS } from './work-budget';

const OPENING = new Set([TokenKind.BRACE_L, TokenKind.BRACKET_L]);
const CLOSING = new Set([TokenKind.BRACE_R, TokenKind.BRACKET_R]);

/** Returns the syntax tree. Throws a `GraphQLError` for a query that is malformed, too long or too deep. */
export function parseQuery(text: string): DocumentNode {
  if (text.length > MAX_QUERY_CHARS) {
    throw new GraphQLError(`The query is longer than ${MAX_QUERY_CHARS} characters. Send large values as variables.`);
  }
  const source = new Source(text);
  checkTokens(source);
  return parse(source);
}

/** The parser recurses and the lexer does not, so the lexer goes first. */
function checkTokens(source: Source): void {
  const lexer = new Lexer(source);
  let depth = 0;
  let count = 0;
  for (let token = lexer.advance(); token.kind !== TokenKind.EOF; token = lexer.advance()) {
    if (++count > MAX_TOKENS) {
      throw new GraphQLError(`The query has more than ${MAX_TOKENS} tokens. Send large values as variables.`);
    }
    if (OPENING.has(token.kind)) checkDepth(++depth);
    else if (CLOSING.has(token.kind)) depth--;
  }
}
