package p4rt

import (
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// An Installer gives many devices their first entries. A table that gets the very same updates as it did on one of
// the last few devices shares that one's entries and index, until either is written again. Its devices must Install one at a time.
type Installer struct {
	filled map[*tableInfo][]filledTable // the latest used last
}

type filledTable struct {
	updates  []*p4v1.Update
	snapshot *pipeline.Snapshot
}

const remembered = 4

// NewDevice returns a device whose Install goes through the Installer.
func (in *Installer) NewDevice(p *Program, seed uint64) *Device {
	d := p.NewDevice(seed)
	d.installer = in
	return d
}

// Install is Write for a device's first updates, which must not change afterwards.
func (d *Device) Install(updates []*p4v1.Update) error {
	in := d.installer
	if in == nil {
		return d.Write(updates)
	}
	d.installer = nil // so that its updates are freed after the last device's turn
	tableOf := func(u *p4v1.Update) *table { return d.tables[u.GetEntity().GetTableEntry().GetTableId()] }
	toWrite := map[*table][]*p4v1.Update{}
	for _, u := range updates {
		if t := tableOf(u); t != nil {
			toWrite[t] = append(toWrite[t], u)
		}
	}
	for t, own := range toWrite {
		known := in.filled[t.info]
		if i := slices.IndexFunc(known, func(f filledTable) bool { return slices.Equal(f.updates, own) }); i >= 0 {
			f := known[i]
			t.entries.Restore(f.snapshot)
			in.filled[t.info] = append(slices.Delete(known, i, i+1), f)
			delete(toWrite, t)
		}
	}
	failures := map[int]error{}
	for i, u := range updates {
		if t := tableOf(u); t != nil && toWrite[t] == nil {
			continue
		}
		if err := d.write(u); err != nil {
			failures[i] = err
		}
	}
	if len(failures) > 0 {
		return refusal(updates, failures)
	}
	if in.filled == nil {
		in.filled = map[*tableInfo][]filledTable{}
	}
	for t, own := range toWrite {
		if snapshot, known := t.entries.Snapshot(), in.filled[t.info]; snapshot != nil {
			in.filled[t.info] = append(known[max(0, len(known)+1-remembered):], filledTable{own, snapshot})
		}
	}
	return nil
}
