package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/base/need"
)

// TestOwnSTF runs the packet tests in testdata.
func TestOwnSTF(t *testing.T) {
	scripts, _ := filepath.Glob("testdata/*.stf")
	if len(scripts) == 0 {
		t.Fatal("no tests in testdata")
	}
	for _, script := range scripts {
		name := strings.TrimSuffix(filepath.Base(script), ".stf")
		t.Run(name, func(t *testing.T) { runSTF(t, loadTestdata(t, name), string(readFile(t, script))) })
	}
}

// refusedSTF has the programs of p4c's tests that Load must refuse, each with a word that the error must have.
var refusedSTF = map[string]string{"extern-funcs-bmv2.stf": "extern_func"}

// TestP4cSTF runs p4c's own packet tests for v1model. Every one must pass, but for those in refusedSTF.
func TestP4cSTF(t *testing.T) {
	tree := need.Env(t, "p4c-source", "TINYQ_P4C_SOURCE")
	need.Tools(t, "p4c")
	scripts, _ := filepath.Glob(filepath.Join(tree, "testdata/p4_16_samples/*.stf"))
	v1model := regexp.MustCompile(`v1model\.p4|skeleton\.p4`)
	passed, found := 0, map[string]bool{}
	for _, script := range scripts {
		source := strings.TrimSuffix(script, ".stf") + ".p4"
		if text, err := os.ReadFile(source); err != nil || !v1model.Match(text) {
			continue
		}
		name := filepath.Base(script)
		found[name] = true
		t.Run(name, func(t *testing.T) {
			program, err := Load(compileCached(t, source))
			if word, refused := refusedSTF[name]; refused {
				if err == nil || !strings.Contains(err.Error(), word) {
					t.Errorf("got %v, want a refusal that names %s", err, word)
				}
				return
			}
			check(t, err)
			if runSTF(t, program, string(readFile(t, script))); !t.Failed() {
				passed++
			}
		})
	}
	t.Logf("%d of %d passed", passed, len(found))
	const atLeast = 191 // as in p4c 1.2.5.16
	if len(found) < atLeast {
		t.Errorf("%s has %d tests for v1model, want at least %d", tree, len(found), atLeast)
	}
	for name := range refusedSTF {
		if !found[name] {
			t.Errorf("%s is listed as refused, but p4c has no such test", name)
		}
	}
}

// compileCached keeps p4c's output in the user's cache folder, under the hash of the source.
func compileCached(t *testing.T, source string) []byte {
	cache, err := os.UserCacheDir()
	check(t, err)
	cache = filepath.Join(cache, "tinyq", "stf")
	check(t, os.MkdirAll(cache, 0o755))
	path := filepath.Join(cache, fmt.Sprintf("%x.json", sha256.Sum256(readFile(t, source))))
	if _, err := os.Stat(path); err != nil {
		if output, err := exec.Command("p4c-bm2-ss", "--emit-externs", source, "-o", path+".part").CombinedOutput(); err != nil {
			t.Fatalf("p4c: %v\n%s", err, output)
		}
		check(t, os.Rename(path+".part", path))
	}
	return readFile(t, path)
}

// An stfRun follows a script in p4c's Simple Test Framework.
type stfRun struct {
	*testing.T
	s      *Switch
	name   string // of the way
	way    func(s *Switch, head []byte, length, port int, now uint64) []sent
	nodes  [][]Replica
	groups map[int][]Replica
	mirror map[int]int // the multicast group of a clone session
	got    map[int][]string
	want   map[int][]string
}

// runSTF runs a script through Ingress and Egress, and again in one pass or in halves if the program allows it.
func runSTF(t *testing.T, program *Program, script string) {
	ways := map[string]func(*Switch, []byte, int, int, uint64) []sent{"held": throughQueue}
	if program.Direct() {
		ways["in one pass"] = forward
	} else if program.admit.start != nil {
		ways["in halves"] = inHalves
	}
	for name, way := range ways {
		r := &stfRun{
			T: t, s: program.NewSwitch(1), name: name, way: way,
			groups: map[int][]Replica{}, mirror: map[int]int{}, got: map[int][]string{}, want: map[int][]string{},
		}
		for line := range strings.Lines(script) {
			line, _, _ = strings.Cut(line, "#")
			if words := strings.Fields(line); len(words) > 0 {
				r.command(strings.ToLower(words[0]), words[1:])
			}
		}
		r.compare()
		check(t, r.s.Faults())
	}
}

func (r *stfRun) number(text string) int {
	n, err := strconv.ParseInt(text, 0, 64)
	check(r, err)
	return int(n)
}

func (r *stfRun) command(name string, args []string) {
	switch name {
	case "packet":
		frame, err := hex.DecodeString(strings.Join(args[1:], ""))
		check(r, err)
		r.send(frame, r.number(args[0]))
	case "expect":
		port := r.number(args[0])
		r.want[port] = append(r.want[port], strings.ToLower(strings.Join(args[1:], "")))
	case "add", "setdefault":
		r.write(name, strings.Join(args, " "))
	case "mc_node_create":
		var node []Replica
		for _, port := range args[1:] {
			node = append(node, Replica{r.number(port), r.number(args[0])})
		}
		r.nodes = append(r.nodes, node)
	case "mc_node_associate":
		group := r.number(args[0])
		r.groups[group] = append(r.groups[group], r.nodes[r.number(args[1])]...)
		r.s.SetMulticastGroup(group, r.groups[group])
	case "mirroring_add":
		r.s.SetCloneSession(r.number(args[0]), []Replica{{Port: r.number(args[1])}})
	case "mirroring_add_mc":
		r.mirror[r.number(args[0])] = r.number(args[1])
	case "mc_mgrp_create", "mirroring_get", "wait":
	default:
		r.Fatalf("unknown command %s", name)
	}
}

func (r *stfRun) send(frame []byte, port int) {
	for session, group := range r.mirror {
		r.s.SetCloneSession(session, r.groups[group])
	}
	for _, p := range r.way(r.s, frame, len(frame), port, 0) {
		r.got[p.port] = append(r.got[p.port], p.head)
	}
}

var stfCall = regexp.MustCompile(`^(\S+) (.*?) ?([^ (]+) ?\((.*)\)`)

func (r *stfRun) write(command, text string) {
	parts := stfCall.FindStringSubmatch(text)
	table, err := r.s.Table(parts[1])
	check(r, err)
	action, params, err := table.Action(parts[3])
	check(r, err)
	e := Entry{Match: make([]Match, len(table.Keys())), Call: Call{action, make([][]byte, len(params))}}
	for arg := range strings.FieldsSeq(strings.NewReplacer(",", " ", ": ", ":").Replace(parts[4])) {
		name, value, _ := strings.Cut(arg, ":")
		e.Call.Args[slices.Index(params, name)] = r.bytes(value)
	}
	if command == "setdefault" {
		check(r, table.SetDefault(e))
		return
	}
	positions := map[string]int{}
	for i, key := range table.Keys() {
		positions[strings.NewReplacer("[", "$", "]", "", "$valid$", "valid").Replace(key.Name)] = i
	}
	for word := range strings.FieldsSeq(parts[2]) {
		name, value, isKey := strings.Cut(word, ":")
		if !isKey {
			e.Priority = r.number(word)
			continue
		}
		i, err := find(positions, "key", name)
		check(r, err)
		e.Match[i] = r.match(table.Keys()[i], value)
	}
	check(r, table.Insert(e))
}

func (r *stfRun) bytes(text string) []byte {
	n, ok := new(big.Int).SetString(text, 0)
	if !ok {
		r.Fatalf("bad number %q", text)
	}
	return append([]byte{0}, n.Bytes()...)
}

// match reads VALUE, with * for any hex digit, or VALUE/PREFIX, or LOW->HIGH.
func (r *stfRun) match(key Key, text string) Match {
	if low, high, ok := strings.Cut(text, "->"); ok {
		return Match{Value: r.bytes(low), High: r.bytes(high)}
	}
	if value, prefix, ok := strings.Cut(text, "/"); ok {
		return Match{Value: r.bytes(value), PrefixLen: r.number(prefix)}
	}
	m := Match{Value: r.bytes(strings.ReplaceAll(text, "*", "0")), PrefixLen: key.Width - 4*strings.Count(text, "*")}
	if key.Kind == Ternary {
		m.Mask = hexBytes(strings.ReplaceAll(regexp.MustCompile(`[^*]`).ReplaceAllString(text[2:], "f"), "*", "0"), key.Width)
	}
	return m
}

// compare takes an expectation as a prefix unless it ends in $. An empty one allows any packets on its port.
func (r *stfRun) compare() {
	ports := maps.Clone(r.got)
	maps.Copy(ports, r.want)
	for port := range ports {
		got, want := r.got[port], r.want[port]
		if slices.Contains(want, "") {
			continue
		}
		if len(got) != len(want) {
			r.Errorf("port %d sent %q, want %q", port, got, want)
			continue
		}
		for i := range want {
			if !regexp.MustCompile("^" + strings.ReplaceAll(want[i], "*", ".")).MatchString(got[i]) {
				r.Errorf("packet %d on port %d (%s):\n got %s\nwant %s", i+1, port, r.name, got[i], want[i])
			}
		}
	}
}
