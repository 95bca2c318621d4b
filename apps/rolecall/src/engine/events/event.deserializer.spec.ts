import { expect, it } from '@jest/globals';
import { deserializeEvent, deserializeResourceEvent } from './event.deserializer.js';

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

const readResource = (text: string) => deserializeResourceEvent(Buffer.from(text));

it.each([
  '{"type":"team","id":"7"}',
  '{"type":"team","id":7,"userId":"the actor","data":{"name":"Demo"}}',
  '{"pattern":"auth.resource.changed","id":"request-1","data":{"type":"team","id":7}}',
  '{"specversion":"1.0","type":"com.example.changed","id":"event-1","data":{"type":"team","id":"7"}}',
  '{"id":"event-1","data":{"type":"team","id":"7"}}',
])('reads the resource in %s', (text) => {
  expect(readResource(text)).toEqual({ type: 'team', id: '7' });
});

it.each([
  '{"specversion":"1.0","type":"team","id":"event-1"}',
  '{"specversion":"1.0","type":"team","id":"event-1","data_base64":"e30="}',
  '{"specversion":"1.0","type":"team","id":"event-1","data":{"id":"7"}}',
  '{"pattern":"auth.resource.changed","id":"request-1","data":{"type":"team"}}',
  '{"type":"team","id":9007199254740993}',
])('makes up no resource for %s', (text) => {
  expect(typeof readResource(text).id).not.toBe('string');
});

it('refuses an event that could name either of two resources', () => {
  expect(() => readResource('{"type":"changed","id":"event-1","data":{"type":"team","id":"7"}}')).toThrow('both');
});

it("reads a user's event from an envelope that has only a type and an id", () => {
  expect(read('{"type":"changed","id":"event-1","data":{"userId":"7"}}').userId).toBe('7');
});
