import { describe, expect, it } from '@jest/globals';
import { explain, type Facts } from '#policy';
import { facts, load, node, on, place } from '../../../../../libs/policy/src/policy.fixture.js';
import { renderAnswer } from './render-answer.js';

const policy = load(`version: 1
permissions: [write]
orgRoles: { manager: { allow: [write] } }
resources:
  board: { roles: { editor: { allow: [write] } } }
  vault: { inherit: never }
`);

function render(who: Facts, type: string, organizationId?: string, written: object = { isShort: true }) {
  const asked = { userId: 'u1', permission: 'write', organizationId, resource: { type, id: '7' }, ...written };
  return renderAnswer(asked, explain(policy.resolve(who), { permission: 'write', facts: who }));
}

describe('the answer about a resource', () => {
  it('says why a role is ignored', () => {
    const above = facts(['manager'], { ancestors: [place('top', ['manager'])] });
    const text = render(on(above, node('vault'), node('board', 'editor')), 'vault');
    expect(text).toContain('editor   role on board 7; IGNORED, because it does not come down to this resource');
    expect(text).toMatch(/manager +role in o1; IGNORED.*\n +manager +role in the ancestor top; IGNORED/);
    expect(render(on(facts(null), node('board', 'editor')), 'board')).toContain(
      'IGNORED, because the user is not a member',
    );
  });

  it('shows where the way up is broken, and takes no organization for an ancestor', () => {
    const text = render(on(facts(['manager']), { ...node('board'), detached: true }), 'board');
    expect(text).toMatch(/^DENIED \(missing_permission\): u1, write, on board 7\n/);
    expect(text).toMatch(/Path\n {2}board 7\n {2}and no further/);
    expect(text).toContain('role in o1; IGNORED');
  });

  it('shows a permission that is held directly, and an odd id as harmless text', () => {
    const text = render(on(facts([]), { ...node('board'), id: 'a\n\x1b[2J', permissions: ['write'] }), 'board');
    expect(text).toContain('held directly on board "a\\n\\u001b[2J": allow write');
    expect(text).not.toContain('\x1b');
  });

  it('tells a resource that is not there from a type that is not looked up', () => {
    expect(render({ ...facts([]), resource: null }, 'board', 'o1')).toMatch(
      /^DENIED \(unknown_resource\): u1, write, on board 7 in o1\n[^\n]*$/,
    );
    expect(render(facts(['manager']), 'borad', 'o1')).toMatch(
      /^ALLOWED \(granted\): u1, write, in o1\n.*\nThe source mapping has no type borad/,
    );
  });

  it('names a missing resource that was sent with properties', () => {
    const resource = { type: 'board', id: '7', properties: {} };
    expect(render({ user: facts([]).user, resource: null }, 'board', undefined, { resource })).toMatch(
      /^DENIED \(unknown_resource\): u1, write, on board 7\n/,
    );
  });

  it('is the answer about the organization, word for word, for JSON of a type that is not mapped', () => {
    for (const who of [facts(['manager']), { user: null }]) {
      expect(render(who, 'invoice', 'o1', {})).toBe(render(who, 'invoice', 'o1', { resource: undefined }));
    }
  });
});
