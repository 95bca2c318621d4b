import { DECISIONS } from '#policy';

/** Nearly every check is answered with one of these few shared objects. */
export const DECISION_JSON: ReadonlyMap<object, string> = new Map(
  Object.values(DECISIONS).map((decision) => [decision, JSON.stringify(decision)]),
);

const toJson = (answer: object): string => DECISION_JSON.get(answer) ?? JSON.stringify(answer);

/** `JSON.stringify` for any operation's answer, but quick for a check and for a batch. */
export function answerJson(answer: object): string {
  return 'results' in answer ? `{"results":[${(answer.results as object[]).map(toJson).join(',')}]}` : toJson(answer);
}
