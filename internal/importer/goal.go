package importer

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/units"
)

var (
	goalLine     = regexp.MustCompile(`(?m)^[ \t]*(num_ranks[ \t]+\d|rank[ \t]+\d+\s*\{)`)
	goalComments = regexp.MustCompile(`//.*|/\*(?s:.*?)\*/`)
	goalMarks    = strings.NewReplacer(":", " : ", "{", " { ", "}", " } ")
)

// A goal is a schedule that is being read, in the language of Hoefler, Siebert and Lumsdaine,
// "Group Operation Assembly Language" (2009), as LogGOPSim's txt2bin reads it.
type goal struct {
	*file
	job   *Job
	flows []Flow
	// blocks holds the line on which each rank's begins.
	blocks map[int]int
	// These describe the block that is open. rank is -1 if none is.
	rank, firstTask int
	labels          map[string]int
	needs           []goalNeed
}

type goalNeed struct {
	line                int
	task, verb, earlier string
}

func readGOAL(f *file) (contents, error) {
	f.notes.Dialect = "GOAL schedule"
	f.unitf("sizes in bytes and calc in ns, as the format has them")
	g := &goal{file: f, job: &Job{Ranked: true}, blocks: map[int]int{}, rank: -1}
	text := goalComments.ReplaceAllStringFunc(f.text, func(comment string) string { return strings.Repeat("\n", strings.Count(comment, "\n")) })
	line := 0
	for statement := range strings.Lines(text) {
		line++
		if err := g.readLine(line, strings.Fields(goalMarks.Replace(statement))); err != nil {
			return contents{}, err
		}
	}
	switch {
	case g.rank >= 0:
		return contents{}, f.errorf(g.blocks[g.rank], "this block has no closing brace; the file may be cut short")
	case len(g.blocks) < len(g.job.Hosts):
		return contents{}, f.errorf(0, "num_ranks is %d, but %d ranks have a block; the file may be cut short, or else add empty blocks", len(g.job.Hosts), len(g.blocks))
	}
	c, err := f.rehearse(g.flows, g.job)
	if err == nil && len(g.flows) == 0 {
		err = f.errorf(0, "no rank sends to another")
	}
	return c, err
}

func (g *goal) readLine(line int, words []string) error {
	switch r := (row{cells: words}); {
	case len(words) == 0 || len(words) == 1 && words[0] == "{":
		return nil
	case g.job.Hosts == nil:
		if len(words) != 2 || words[0] != "num_ranks" {
			return g.errorf(line, "a schedule begins with a line such as num_ranks 4")
		}
		ranks, err := g.number(line, "num_ranks", words[1], 1, maxHosts)
		for rank := range ranks {
			g.job.Hosts = append(g.job.Hosts, strconv.FormatInt(rank, 10))
		}
		return err
	case g.rank < 0:
		return g.openBlock(line, r)
	case words[len(words)-1] == "}":
		if err := g.readLine(line, words[:len(words)-1]); err != nil {
			return err
		}
		return g.closeBlock(line)
	case len(words) == 3 && (words[1] == "requires" || words[1] == "irequires"):
		g.needs = append(g.needs, goalNeed{line, words[0], words[1], words[2]})
		return nil
	case r.cell(1) == ":":
		if earlier, taken := g.labels[words[0]]; taken {
			return g.errorf(line, "line %d has the label %s too; give each operation of a rank its own", g.job.Lines[earlier], quote(words[0]))
		}
		g.labels[words[0]], words = len(g.job.Tasks), words[2:]
	}
	return g.readOperation(line, row{cells: words})
}

func (g *goal) openBlock(line int, r row) error {
	if r.cell(0) != "rank" || len(r.cells) > 2 && r.cell(2) != "{" {
		return g.errorf(line, "expected a block such as rank 0 {")
	}
	rank, err := g.number(line, "rank", r.cell(1), 0, int64(len(g.job.Hosts)-1))
	if err != nil {
		return err
	}
	if earlier, taken := g.blocks[int(rank)]; taken {
		return g.errorf(line, "rank %d has a block on line %d too; join the two", rank, earlier)
	}
	g.blocks[int(rank)], g.rank, g.firstTask, g.labels, g.needs = line, int(rank), len(g.job.Tasks), map[string]int{}, nil
	return g.readLine(line, r.cells[min(3, len(r.cells)):])
}

func (g *goal) closeBlock(line int) error {
	if g.rank < 0 {
		return g.errorf(line, "this brace closes no block")
	}
	for _, need := range g.needs {
		for _, label := range []string{need.task, need.earlier} {
			if _, known := g.labels[label]; !known {
				return g.errorf(need.line, "rank %d has no operation with the label %s", g.rank, quote(label))
			}
		}
		earlier, moment := g.labels[need.earlier], job.Ended
		if need.verb == "irequires" {
			moment = job.Began
		} else if g.job.Tasks[earlier].Kind == job.Mail {
			moment = job.Acknowledged
		}
		g.job.Follow(g.labels[need.task], earlier, moment)
	}
	for task := g.firstTask; task < len(g.job.Tasks); task++ {
		if g.job.Tasks[task].Waits == 0 {
			g.job.Root(task, 0)
		}
	}
	g.rank = -1
	return nil
}

// readOperation reads "send 4096b to 2 tag 7", "recv 4096b from -1" or "calc 500 cpu 1".
func (g *goal) readOperation(line int, r row) error {
	t := job.Task{Host: int32(g.rank), CPU: 1, Milestone: r.cell(0) != "send"}
	options := r.cells[min(2, len(r.cells)):]
	if r.cell(2) == "b" {
		options = options[1:]
	}
	var size, least int64
	var err error
	switch verb := r.cell(0); {
	case verb == "calc":
		size, err = g.number(line, "time", r.cell(1), 0, int64(3600*units.Second/units.Nanosecond))
		t.Compute = units.Time(size) * units.Nanosecond
	case len(options) >= 2 && (verb == "send" && options[0] == "to" || verb == "recv" && options[0] == "from"):
		if t.Kind = job.Mail; verb == "recv" {
			t.Kind, least = job.Receive, job.Any
		}
		peer, peerErr := g.number(line, "rank", options[1], least, int64(len(g.job.Hosts)-1))
		size, err = g.number(line, "size", strings.TrimSuffix(r.cell(1), "b"), 0, 1000e9)
		t.Peer, options, err = int32(peer), options[2:], cmp.Or(err, peerErr)
	default:
		return g.errorf(line, "expected an operation such as a: send 4096b to 1 tag 7, b: recv 4096b from 1 tag 7 or c: calc 500, or else c requires b")
	}
	if err != nil {
		return err
	}
	if err := g.readOptions(line, &t, options, least); err != nil {
		return err
	}
	if g.job.Add(t, line); t.Kind == job.Mail && t.Peer != t.Host {
		// A message without payload takes a packet too.
		g.flows = append(g.flows, Flow{Src: g.job.Hosts[t.Host], Dst: g.job.Hosts[t.Peer], Size: units.Bytes(max(size, 1)), Line: line})
	}
	return g.tooMany(line, len(g.flows), maxFlows, "sends")
}

func (g *goal) readOptions(line int, t *job.Task, words []string, leastTag int64) (err error) {
	for i := 0; i < len(words) && err == nil; i += 2 {
		var n int64
		switch value := (row{cells: words}).cell(i + 1); {
		case words[i] == "cpu":
			n, err = g.number(line, "cpu", value, 0, math.MaxInt32-1)
			t.CPU = int32(n) + 1
		case words[i] == "tag" && t.Kind != job.Wait:
			t.Tag, err = g.number(line, "tag", value, leastTag, math.MaxInt64)
		case words[i] == "nic" && t.Kind != job.Wait:
			if n, err = g.number(line, "nic", value, 0, math.MaxInt32); n > 0 && g.firstTime("nic") {
				g.warnf(line, "nic is not used: all of a rank's messages share its host's one link")
			}
		default:
			err = g.errorf(line, "%s does not belong here; calc takes cpu, and send and recv take tag, cpu and nic", quote(words[i]))
		}
	}
	return err
}

func (g *goal) number(line int, what, word string, least, most int64) (int64, error) {
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil || n < least || n > most {
		return 0, g.errorf(line, "the %s is %s; give a whole number from %d to %d", what, quote(word), least, most)
	}
	return n, nil
}
