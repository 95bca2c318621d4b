import { expect, it } from '@jest/globals';
import { deserializeEvent } from './event.deserializer.js';

const read = (text: string) => deserializeEvent(Buffer.from(text));

it.each([
  '{"userId":"7","organizationId":"o","role":"owner"}',
  '\ufeff{"user_id":7,"organization_id":"o"}',
  '{"pattern":"auth.member.added","data":{"userId":7,"organizationId":"o"}}',
  '{"specversion":"1.0","userId":"the publisher","data":{"userId":"7","organization_id":"o"}}',
  '{"userId":"7","user_id":7,"organizationId":"o","data":{"userId":"the actor"}}',
])('reads %s', (text) => {
  expect(read(text)).toEqual({ userId: '7', organizationId: 'o' });
});

it.each(['{"userId":9007199254740993}', '{"userId":1.5}', '{"userId":"a","user_id":"b"}'])(
  'makes up no id for %s',
  (text) => {
    expect(typeof read(text).userId).not.toBe('string');
  },
);

it('refuses bytes that are not UTF-8, which would read as another id', () => {
  expect(() => deserializeEvent(Buffer.from('{"userId":"é"}', 'latin1'))).toThrow('not JSON in UTF-8');
});
