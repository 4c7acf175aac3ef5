package plan

import (
	"reflect"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/runner/program"
)

// Rewrite returns the updates that take the index-th switch from one description to another while it forwards, and its new
// queue settings. The Config is empty if nothing changes. Deletions come last, so that no route leads to a next hop that is gone.
// It only reads its arguments, and of the descriptions only the index-th, so several goroutines may call it at once.
func Rewrite(e *program.Setup, before, after []switchspec.Switch, index int, target Target) (*controller.Config, error) {
	if reflect.DeepEqual(before[index], after[index]) {
		return &controller.Config{}, nil
	}
	f := newFabric(e, target)
	old, err := f.planV1Model(before[index], index)
	if err != nil {
		return nil, err
	}
	config, err := f.planV1Model(after[index], index)
	if err != nil {
		return nil, err
	}
	config.Updates = difference(old.Updates, config.Updates)
	return config, nil
}

// difference compares table entries only, since all else is the user's and never changes.
func difference(before, after []*p4v1.Update) (updates []*p4v1.Update) {
	for len(before) > 0 && len(after) > 0 && before[0] == after[0] {
		before, after = before[1:], after[1:]
	}
	type key struct {
		match    string
		priority int32
	}
	keyOf := func(entry *p4v1.TableEntry) key { return key{matchKey(entry), entry.Priority} }
	inserted := func(update *p4v1.Update) *p4v1.TableEntry {
		if update.Type != p4v1.Update_INSERT {
			return nil
		}
		return update.GetEntity().GetTableEntry()
	}
	left := map[key]*p4v1.TableEntry{}
	for _, update := range before {
		if entry := inserted(update); entry != nil {
			left[keyOf(entry)] = entry
		}
	}
	for _, update := range after {
		entry := inserted(update)
		if entry == nil {
			continue
		}
		k := keyOf(entry)
		if old := left[k]; old == nil {
			updates = append(updates, update)
		} else if !proto.Equal(old.Action, entry.Action) {
			updates = append(updates, &p4v1.Update{Type: p4v1.Update_MODIFY, Entity: update.Entity})
		}
		delete(left, k)
	}
	for _, update := range before {
		if entry := inserted(update); entry != nil && left[keyOf(entry)] != nil {
			updates = append(updates, &p4v1.Update{Type: p4v1.Update_DELETE, Entity: update.Entity})
		}
	}
	return updates
}
