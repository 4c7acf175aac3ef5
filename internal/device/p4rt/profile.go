package p4rt

import (
	"cmp"
	"maps"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// maxGroupWeight bounds a group when the program does not.
const maxGroupWeight = 1 << 16

// A profile is an action profile or selector. It holds members and groups, or else serves one-shot entries.
type profile struct {
	device   *Device
	info     *p4configv1.ActionProfile
	members  map[uint32]*member
	groups   map[uint32]*group
	created  int // members so far
	oneShots int // entries that bring their own action set
}

type member struct {
	target pipeline.Group
	call   pipeline.Call
	serial int
	users  int // the number of entries and groups that refer to it
}

type group struct {
	target  pipeline.Group
	written *p4v1.ActionProfileGroup
	users   int
}

func newProfile(d *Device, info *p4configv1.ActionProfile) *profile {
	return &profile{device: d, info: info, members: map[uint32]*member{}, groups: map[uint32]*group{}}
}

func (d *Device) profileForWrite(id uint32) (*profile, error) {
	p := d.profiles[id]
	switch {
	case p == nil:
		return nil, invalid("the program has no action profile with id %d", id)
	case p.oneShots > 0:
		return nil, p.mixedStyles()
	}
	return p, nil
}

func (p *profile) mixedStyles() error {
	return invalid("%s cannot have both one-shot entries and members or groups", nameOf(p.info))
}

// decodeAction accepts an action that any of the profile's tables has.
func (p *profile) decodeAction(a *p4v1.Action) (call pipeline.Call, err error) {
	program := p.device.program
	err = invalid("no table uses %s", nameOf(p.info))
	for _, id := range p.info.GetTableIds() {
		if t := program.tables[id]; t != nil && err != nil {
			call, err = program.decodeAction(t, a, false)
		}
	}
	return detached(call), err
}

func (d *Device) writeMember(kind p4v1.Update_Type, e *p4v1.ActionProfileMember) error {
	p, err := d.profileForWrite(e.GetActionProfileId())
	if err != nil {
		return err
	}
	id := e.GetMemberId()
	m := p.members[id]
	if err := checkPresence(kind, m != nil, "member", id); err != nil {
		return err
	}
	if kind == p4v1.Update_DELETE {
		if m.users > 0 {
			return status.Errorf(codes.FailedPrecondition, "member %d is still in use", id)
		}
		delete(p.members, id)
		return nil
	}
	call, err := p.decodeAction(e.GetAction())
	if err != nil {
		return err
	}
	if m == nil {
		m = &member{serial: p.created}
		p.members[id] = m
		p.created++
	}
	m.call = call
	d.Switch.SetGroup(&m.target, []pipeline.Call{call})
	if m.users > 0 {
		for _, g := range p.groups {
			p.install(g)
		}
	}
	return nil
}

func (d *Device) writeGroup(kind p4v1.Update_Type, e *p4v1.ActionProfileGroup) error {
	p, err := d.profileForWrite(e.GetActionProfileId())
	if err != nil {
		return err
	}
	id := e.GetGroupId()
	g := p.groups[id]
	if err := checkPresence(kind, g != nil, "group", id); err != nil {
		return err
	}
	if kind == p4v1.Update_DELETE {
		if g.users > 0 {
			return status.Errorf(codes.FailedPrecondition, "group %d is still in use", id)
		}
		p.addUsers(g, -1)
		delete(p.groups, id)
		return nil
	}
	if err := p.checkGroup(e, g); err != nil {
		return err
	}
	if g == nil {
		g = &group{}
		p.groups[id] = g
	}
	p.addUsers(g, -1)
	g.written = proto.CloneOf(e)
	p.addUsers(g, 1)
	p.install(g)
	return nil
}

func (p *profile) addUsers(g *group, count int) {
	for _, m := range g.written.GetMembers() {
		p.members[m.GetMemberId()].users += count
	}
}

func (p *profile) checkGroup(e *p4v1.ActionProfileGroup, old *group) error {
	static := p.info.GetMaxGroupSize()
	switch size := e.GetMaxSize(); {
	case !p.info.GetWithSelector():
		return invalid("%s has no selector, so it cannot have groups", nameOf(p.info))
	case size < 0, static > 0 && size > static:
		return invalid("a group of %s cannot have a max_size of %d", nameOf(p.info), size)
	case old != nil && size != old.written.GetMaxSize():
		return invalid("a group's max_size cannot change")
	}
	seen := map[uint32]bool{}
	for _, m := range e.GetMembers() {
		id := m.GetMemberId()
		if p.members[id] == nil {
			return status.Errorf(codes.NotFound, "there is no member %d", id)
		}
		if seen[id] {
			return invalid("the group lists member %d twice; give it a weight instead", id)
		}
		seen[id] = true
	}
	return checkWeights(e.GetMembers(), cmp.Or(e.GetMaxSize(), static))
}

func checkWeights[T interface{ GetWeight() int32 }](members []T, limit int32) error {
	if limit <= 0 || limit > maxGroupWeight {
		limit = maxGroupWeight
	}
	var sum int64
	for _, m := range members {
		if m.GetWeight() <= 0 {
			return invalid("a member's weight must be above zero")
		}
		sum += int64(m.GetWeight())
	}
	if sum > int64(limit) {
		return status.Errorf(codes.ResourceExhausted, "the weights add up to %d, but a group holds %d", sum, limit)
	}
	return nil
}

// install orders a group as BMv2 does, so that a hash picks the same member. The members come
// in the order of their creation, followed by the extra copies that their weights ask for.
func (p *profile) install(g *group) {
	var members []*member
	for _, m := range g.written.GetMembers() {
		members = append(members, p.members[m.GetMemberId()])
	}
	slices.SortFunc(members, func(a, b *member) int { return a.serial - b.serial })
	var calls []pipeline.Call
	for _, m := range members {
		calls = append(calls, m.call)
	}
	for _, m := range g.written.GetMembers() {
		for range m.GetWeight() - 1 {
			calls = append(calls, p.members[m.GetMemberId()].call)
		}
	}
	p.device.Switch.SetGroup(&g.target, calls)
}

// resolve finds what an entry's indirect action points to, and records it in the entry's note.
func (p *profile) resolve(action *p4v1.TableAction, n *note) (*pipeline.Group, error) {
	n.indirect = proto.CloneOf(action)
	switch a := action.GetType().(type) {
	case *p4v1.TableAction_ActionProfileMemberId:
		if m := p.members[a.ActionProfileMemberId]; m != nil {
			n.users = &m.users
			return &m.target, nil
		}
		return nil, invalid("there is no member %d", a.ActionProfileMemberId)
	case *p4v1.TableAction_ActionProfileGroupId:
		if g := p.groups[a.ActionProfileGroupId]; g != nil {
			n.users = &g.users
			return &g.target, nil
		}
		return nil, invalid("there is no group %d", a.ActionProfileGroupId)
	}
	n.users = &p.oneShots
	return p.oneShot(n.indirect.GetActionProfileActionSet().GetActionProfileActions())
}

// oneShot also puts the actions in canonical form.
func (p *profile) oneShot(actions []*p4v1.ActionProfileAction) (*pipeline.Group, error) {
	switch {
	case len(p.members)+len(p.groups) > 0:
		return nil, p.mixedStyles()
	case len(actions) == 0:
		return nil, status.Error(codes.Unimplemented, "an action set cannot be empty")
	}
	if err := checkWeights(actions, p.info.GetMaxGroupSize()); err != nil {
		return nil, err
	}
	var calls []pipeline.Call
	for _, a := range actions {
		call, err := p.decodeAction(a.GetAction())
		if err != nil {
			return nil, err
		}
		a.Action = p.device.program.encodeAction(call)
		calls = append(calls, slices.Repeat([]pipeline.Call{call}, int(a.GetWeight()))...)
	}
	target := &pipeline.Group{}
	p.device.Switch.SetGroup(target, calls)
	return target, nil
}

// wanted returns a map's keys in order, or only id if that is not 0.
func wanted[T any](objects map[uint32]T, id uint32) []uint32 {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(objects)), func(key uint32) bool { return id != 0 && key != id })
}

func (d *Device) readMembers(request *p4v1.ActionProfileMember) (found []*p4v1.Entity, err error) {
	infos, err := selected(d.program.Info.GetActionProfiles(), "action profile", request.GetActionProfileId())
	for _, info := range infos {
		members := d.profiles[idOf(info)].members
		for _, id := range wanted(members, request.GetMemberId()) {
			m := &p4v1.ActionProfileMember{ActionProfileId: idOf(info), MemberId: id, Action: d.program.encodeAction(members[id].call)}
			found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_ActionProfileMember{ActionProfileMember: m}})
		}
	}
	return found, err
}

func (d *Device) readGroups(request *p4v1.ActionProfileGroup) (found []*p4v1.Entity, err error) {
	infos, err := selected(d.program.Info.GetActionProfiles(), "action profile", request.GetActionProfileId())
	for _, info := range infos {
		groups := d.profiles[idOf(info)].groups
		for _, id := range wanted(groups, request.GetGroupId()) {
			g := proto.CloneOf(groups[id].written)
			found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_ActionProfileGroup{ActionProfileGroup: g}})
		}
	}
	return found, err
}
