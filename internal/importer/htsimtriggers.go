package importer

import (
	"cmp"

	"github.com/tinyq/tinyq/internal/host/job"
)

// A trigger is a row such as "trigger id 1 barrier count 4".
type trigger struct {
	line, id, count int
	kind            string
}

// A wiring holds the ids of the triggers that one flow waits for and fires, or 0.
type wiring struct{ trigger, sendDone, recvDone int }

func (m *matrix) readTrigger(f *file, line int, words row) (err error) {
	t := trigger{line: line}
	for i := 1; i < len(words.cells) && err == nil; i++ {
		switch word := words.cell(i); {
		case word == "id":
			i++
			t.id, err = f.triggerID(line, words.cell(i))
		case word == "count":
			i++
			t.count, err = f.count(line, "count", words.cell(i))
		case t.kind == "" && (word == "oneshot" || word == "multishot" || word == "barrier"):
			t.kind = word
		default:
			err = f.errorf(line, "%s does not belong here; a trigger has an id, and is oneshot, multishot or barrier count N", quote(word))
		}
	}
	switch {
	case err != nil:
		return err
	case t.id == 0 || t.kind == "" || (t.kind == "barrier") != (t.count > 0):
		return f.errorf(line, "expected a trigger such as trigger id 1 oneshot, trigger id 1 multishot or trigger id 1 barrier count 4")
	}
	m.triggers = append(m.triggers, t)
	return f.tooMany(line, len(m.triggers), maxFlows, "triggers")
}

func (f *file) triggerID(line int, cell string) (int, error) {
	id, err := f.count(line, "trigger's id", cell)
	if err == nil && id == 0 {
		err = f.errorf(line, "triggers are numbered from 1")
	}
	return id, err
}

// linkTriggers makes each trigger a task, at the sender of the first flow that it starts.
func (m *matrix) linkTriggers() (contents, error) {
	f, j := m.file, sendEach(m.flows)
	tasks := map[int]int{}
	for _, t := range m.triggers {
		if earlier, taken := tasks[t.id]; taken {
			return contents{}, f.errorf(t.line, "line %d declares trigger %d too; give each its own id", j.Lines[earlier], t.id)
		}
		task := job.Task{}
		if t.kind == "multishot" {
			task.Kind = job.Turnstile
		}
		tasks[t.id] = j.Add(task, t.line)
	}
	for i, w := range m.wirings {
		for _, id := range []int{w.trigger, w.sendDone, w.recvDone} {
			if _, declared := tasks[id]; id != 0 && !declared {
				return contents{}, f.errorf(m.flows[i].Line, "there is no trigger %d; add a line such as trigger id %[1]d oneshot", id)
			}
		}
		if task := tasks[w.trigger]; w.trigger == 0 {
			j.Root(i, m.flows[i].Start)
		} else if j.Follow(i, task, job.Ended); len(j.Followers(task, job.Ended, nil)) == 1 {
			j.Tasks[task].Host = j.Tasks[i].Host
		}
		if m.flows[i].Size == 0 && w.sendDone+w.recvDone > 0 {
			return contents{}, f.errorf(m.flows[i].Line, "a flow of size 0 never ends, and so fires no trigger; give it a size")
		}
		if w.sendDone != 0 {
			j.Follow(tasks[w.sendDone], i, job.Acknowledged)
		}
		if w.recvDone != 0 {
			j.Follow(tasks[w.recvDone], i, job.Ended)
		}
	}
	for _, t := range m.triggers {
		firings, starts := int(j.Tasks[tasks[t.id]].Waits), len(j.Followers(tasks[t.id], job.Ended, nil))
		switch needs := cmp.Or(t.count, 1); {
		case starts == 0 && firings == 0:
			j.Root(tasks[t.id], 0) // or it would count as stuck
		case t.kind == "multishot" && firings < starts:
			return contents{}, f.errorf(t.line, "trigger %d starts one flow each time that it is fired; %d wait for it, but only %d fire it", t.id, starts, firings)
		case t.kind != "multishot" && firings != needs:
			return contents{}, f.errorf(t.line, "the flows that fire trigger %d number %d, and this %s needs exactly %d", t.id, firings, t.kind, needs)
		}
	}
	return f.rehearse(m.flows, j)
}
