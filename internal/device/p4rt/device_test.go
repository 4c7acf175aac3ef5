package p4rt

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

func answer(n int) string {
	return fmt.Sprintf("action { action_id: @answer params { param_id: 1 value: #%d } }", n)
}

// checkConversation runs testdata/conversation.txt against a server.
func checkConversation(t *testing.T, r remote, isBMv2 bool) {
	s := testProgram(t, "tables")
	check(t, r.push(s))
	text, err := os.ReadFile("testdata/conversation.txt")
	check(t, err)
	lines := strings.Split(strings.ReplaceAll(string(text), "ANSWER", answer(7)), "\n")
	for i, line := range lines {
		word, rest, _ := strings.Cut(line, " ")
		switch word {
		case "", "//", "=":
		case "READ":
			var want []string
			for _, next := range lines[i+1:] {
				expected, ok := strings.CutPrefix(next, "= ")
				if !ok {
					break
				}
				e := &p4v1.Entity{}
				s.parse(t, expected, e)
				want = append(want, e.String())
			}
			slices.Sort(want)
			if got := r.read(t, s, rest); !slices.Equal(got, want) {
				t.Errorf("line %d: %s\n got %s\nwant %s", i+1, line, got, want)
			}
		default:
			want, theirs, differs := strings.Cut(word, "/")
			if differs && isBMv2 {
				want = theirs
			}
			err := r.write(s.updates(t, rest))
			if got := codesOf(err, 1)[0]; got.String() != want {
				t.Errorf("line %d: %s\ngot %v: %v", i+1, line, got, status.Convert(err).Details())
			}
		}
	}
}

func TestConversation(t *testing.T) {
	_, r, _ := serve(t)
	checkConversation(t, r, false)
}

func TestWriteCarriesOnPastAFailure(t *testing.T) {
	s := testProgram(t, "tables")
	member := func(id int) string {
		return fmt.Sprintf("INSERT action_profile_member { action_profile_id: @profile member_id: %d %s }", id, answer(id))
	}
	d := s.NewDevice(0)
	err := d.Write(s.updates(t, member(1), member(1), member(2)))
	if got := codesOf(err, 3); status.Code(err) != codes.Unknown || !slices.Equal(got, []codes.Code{codes.OK, codes.AlreadyExists, codes.OK}) {
		t.Errorf("%v, with codes %v", err, got)
	}
	found, err := d.Read([]*p4v1.Entity{{Entity: &p4v1.Entity_ActionProfileMember{}}})
	if len(found) != 2 || err != nil {
		t.Errorf("read %v, %v", found, err)
	}
}

func TestAFullTableRefusesEntries(t *testing.T) {
	s := testProgram(t, "tables")
	var lines []string
	for i := range 257 {
		lines = append(lines, fmt.Sprintf("INSERT table_entry { table_id: @exacts match { field_id: 1 exact { value: #1 } } match { field_id: 2 exact { value: #%d } } action { %s } }", i, answer(i)))
	}
	if got := codesOf(s.NewDevice(0).Write(s.updates(t, lines...)), 257); got[255] != codes.OK || got[256] != codes.ResourceExhausted {
		t.Errorf("the last two updates gave %v", got[255:])
	}
}

func TestLoadRefusesFilesThatDoNotBelongTogether(t *testing.T) {
	info, err := os.ReadFile("../pipeline/testdata/tables.p4info.txtpb")
	check(t, err)
	if _, err := Load(testProgram(t, "copies").json, info); err == nil || !strings.Contains(err.Error(), "different programs") {
		t.Errorf("another program's P4Info gave %v", err)
	}
	if _, err := Load(testProgram(t, "copies").json, []byte(`{"tables": []}`)); err == nil || !strings.Contains(err.Error(), "text format") {
		t.Errorf("a P4Info in JSON gave %v", err)
	}
}

func BenchmarkWrite(b *testing.B) {
	s := testProgram(b, "tables")
	var lines []string
	for i := range 1000 {
		lines = append(lines, fmt.Sprintf("INSERT table_entry { table_id: @ranges match { field_id: 2 range { low: #%d high: #%d } } priority: 1 action { %s } }", i, i+1, answer(i)))
	}
	updates := s.updates(b, lines...)
	b.ReportAllocs()
	for b.Loop() {
		check(b, s.NewDevice(0).Write(updates))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(updates)), "ns/update")
}
