package importer

import (
	"strings"

	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

// A Job says how a file's flows wait for each other. Its flows are numbered in the file's order.
type Job struct {
	job.List
	// Hosts names those that the tasks number, as a Flow does.
	Hosts []string
	// Ranked says that the Hosts are ranks, which may be placed on any hosts.
	Ranked bool
}

// sendEach returns a job in which the i-th task sends the i-th flow, and as yet waits for nothing.
func sendEach(flows []Flow) *Job {
	j, numbers := &Job{}, map[string]int32{}
	number := func(host string) int32 {
		if _, known := numbers[host]; !known {
			numbers[host], j.Hosts = int32(len(j.Hosts)), append(j.Hosts, host)
		}
		return numbers[host]
	}
	for _, flow := range flows {
		j.Add(job.Task{Kind: job.Send, Host: number(flow.Src), Peer: number(flow.Dst)}, flow.Line)
	}
	return j
}

// rehearse refuses a job that could never finish.
func (f *file) rehearse(flows []Flow, j *Job) (contents, error) {
	unreceived, flaw := j.Rehearse()
	if flaw != nil {
		return contents{}, f.errorf(flaw.Line, "%s", flaw.Problem)
	}
	if len(unreceived) > 0 {
		f.warnf(unreceived[0], "no receive takes this send, which is sent all the same (%d in all)", len(unreceived))
	}
	return contents{flows: flows, job: j}, nil
}

// An afterCell is what one row of a table says of the flows that it waits for.
type afterCell struct {
	id, after string
	compute   units.Time
}

func (f *file) readAfter(h *header, r row) (afterCell, error) {
	c := afterCell{id: r.cell(h.columns[flowID].index), after: r.cell(h.columns[after].index)}
	if c.after == "-" {
		c.after = ""
	}
	cell := r.cell(h.columns[compute].index)
	if cell == "" {
		return c, nil
	}
	unit, _ := f.chooseUnit(h.columns[compute].unit, "time_unit", f.options.TimeUnit)
	time, bare, err := f.value(r.line, field{"compute", ofTime, unit}, cell)
	if err == nil && bare {
		err = f.errorf(r.line, "the compute time %s has no unit; name the column compute_us, or write it as in 50us", quote(cell))
	}
	c.compute = units.Time(time + 0.5)
	return c, err
}

// linkRows makes each flow wait for the last bytes of those that its row names, and for its own start.
func (f *file) linkRows(flows []Flow, cells []afterCell) (contents, error) {
	rows := map[string]int{}
	for i, c := range cells {
		if earlier, taken := rows[c.id]; taken && c.id != "" {
			return contents{}, f.errorf(flows[i].Line, "line %d has the id %s too; give each flow its own", flows[earlier].Line, quote(c.id))
		}
		rows[c.id] = i
	}
	j := sendEach(flows)
	for i, c := range cells {
		for id := range strings.FieldsFuncSeq(c.after, func(r rune) bool { return strings.ContainsRune(" ,;|+", r) }) {
			earlier, known := rows[id]
			if !known {
				return contents{}, f.errorf(flows[i].Line, "after names %s, which is no flow's id", quote(id))
			}
			j.Follow(i, earlier, job.Ended)
		}
		if j.Tasks[i].Compute = c.compute; j.Tasks[i].Waits == 0 || flows[i].Start > 0 {
			j.Root(i, flows[i].Start)
		}
	}
	return f.rehearse(flows, j)
}
