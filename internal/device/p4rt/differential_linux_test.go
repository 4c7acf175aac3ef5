package p4rt

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// These tests give the same entries and packets to BMv2 and to the built-in switch.

func TestBMv2Conversation(t *testing.T) { checkConversation(t, startBMv2(t).remote, true) }
func TestBMv2Arbitration(t *testing.T)  { checkArbitration(t, startBMv2(t).remote) }

type pair struct {
	*testing.T
	source
	theirs *bmv2
	ours   remote
	server *Server
	start  time.Time
	random *rand.Rand
}

func newPair(t *testing.T, s source, updates []*p4v1.Update) *pair {
	server, ours, _ := serve(t)
	p := &pair{t, s, startBMv2(t), ours, server, time.Now(), rand.New(rand.NewPCG(1, 2))}
	for _, r := range []remote{p.ours, p.theirs.remote} {
		check(t, r.push(s))
		check(t, r.write(updates))
	}
	return p
}

func (p *pair) randomBytes(n int) []byte {
	frame := make([]byte, n)
	for i := range frame {
		frame[i] = byte(p.random.Uint32())
	}
	return frame
}

// exchange sends a frame to both switches. It waits for as many frames from BMv2 as the
// built-in switch sent; any more show up in the next exchange, or in finish.
func (p *pair) exchange(frame []byte) (ours, theirs []string) {
	p.theirs.send(p.T, frame)
	now := uint64(time.Since(p.start))
	p.server.WithSwitch(func(s *pipeline.Switch) {
		if s.Program().Direct() {
			head := slices.Clone(frame)
			if port, _ := s.Forward(head, len(head), 1, now); port != pipeline.Drop {
				ours = append(ours, describe(port, head))
			}
			return
		}
		if s.Splits(len(frame)) {
			var passage pipeline.Passage
			head := slices.Clone(frame)
			port, _ := s.Admit(head, len(head), 1, now, &passage)
			if passage.EnqueuedAt = now; port != pipeline.Drop && s.Release(head, len(head), now, &passage) {
				ours = append(ours, describe(port, head[:len(head)-passage.Cut]))
			}
			return
		}
		for queue := s.Ingress(frame, len(frame), 1, now, nil); len(queue) > 0; queue = queue[1:] {
			port := queue[0].Port
			out := s.Egress(queue[0], now, pipeline.QueueState{EnqueuedAt: now})
			if queue = append(queue, out.Again...); !out.Dropped {
				ours = append(ours, describe(port, out.Head))
			}
		}
	})
	if len(ours) == 0 {
		time.Sleep(time.Millisecond) // BMv2's receive ring is short
	}
	theirs = p.theirs.receive(p.T, len(ours), bmv2Timeout)
	slices.Sort(ours)
	slices.Sort(theirs)
	return ours, theirs
}

func (p *pair) same(frame []byte) []string {
	p.Helper()
	ours, theirs := p.exchange(frame)
	if !slices.Equal(ours, theirs) {
		p.Fatalf("for %x\nbuilt-in: %v\n    BMv2: %v", frame, ours, theirs)
	}
	return ours
}

// finish checks that BMv2 sent nothing more, and that some reads agree.
func (p *pair) finish(reads ...string) {
	p.Helper()
	if extra := p.theirs.receive(p.T, 1, 300*time.Millisecond); len(extra) > 0 {
		p.Errorf("only BMv2 sent %v", extra)
	}
	for _, request := range reads {
		if ours, theirs := p.ours.read(p.T, p.source, request), p.theirs.read(p.T, p.source, request); !slices.Equal(ours, theirs) {
			p.Errorf("%s\nbuilt-in: %.2000v\n    BMv2: %.2000v", request, fmt.Sprint(ours), fmt.Sprint(theirs))
		}
	}
}

// alike sends a frame many times, and compares how often each output comes, to five standard deviations.
func (p *pair) alike(frame []byte, times, outputs int, summary func(string) string) {
	p.Helper()
	counts := map[string][2]float64{}
	for range times {
		ours, theirs := p.exchange(frame)
		for side, frames := range [][]string{ours, theirs} {
			for _, f := range frames {
				c := counts[summary(f)]
				c[side]++
				counts[summary(f)] = c
			}
		}
	}
	for _, c := range counts {
		if len(counts) != outputs || math.Abs(c[0]-c[1]) > 5*math.Sqrt(c[0]+c[1]) {
			p.Fatalf("outputs of the built-in switch and of BMv2: %v", counts)
		}
	}
	p.Log(counts)
}

// stopClock sets each tick and scale parameter to zero, so that backlogs depend on the packets alone.
func stopClock(s source, updates []*p4v1.Update) (stopped []*p4v1.Update) {
	for _, u := range updates {
		u = proto.CloneOf(u)
		action := u.GetEntity().GetTableEntry().GetAction().GetAction()
		params := s.actions[action.GetActionId()].GetParams()
		if i := slices.IndexFunc(params, func(p *p4configv1.Action_Param) bool { return p.GetName() == "tick" || p.GetName() == "scale" }); i >= 0 {
			action.Params[i].Value = []byte{0}
		}
		stopped = append(stopped, u)
	}
	return stopped
}

func (p *pair) udp(length int) []byte {
	frame := p.randomBytes(length)
	copy(frame[12:], []byte{8, 0, 0x45, 2, 0, 0, 0, 0, 0x40, 0, 64, 17})
	copy(frame[30:], []byte{10, 0, 0, 2})
	return frame
}

func TestBMv2StockPrograms(t *testing.T) {
	for _, features := range []string{"red", "credit", "credit selective-drop", "red phantom", "red shared-buffer", "red credit selective-drop phantom shared-buffer"} {
		t.Run(features, func(t *testing.T) {
			s, config := stockSwitch(t, strings.Fields(features), 1)
			p := newPair(t, s, stopClock(s, config.Updates))
			const packets = 1500
			forwarded := 0
			for range packets {
				frame := p.udp([]int{60, 60, 300, 1514}[p.random.IntN(4)])
				frame[15] = []byte{0, 0, 8, 46, 48}[p.random.IntN(5)]<<2 | byte(p.random.IntN(4))
				frame[33] = byte(p.random.IntN(5))
				switch p.random.IntN(12) {
				case 0:
					frame[13+p.random.IntN(21)] = byte(p.random.IntN(8))
				case 1:
					frame = frame[:14+p.random.IntN(46)]
				}
				forwarded += len(p.same(frame))
			}
			p.finish("counter_entry {}")
			if forwarded < packets/4 || forwarded > packets*19/20 {
				t.Errorf("%d packets were forwarded, so the traffic misses some paths", forwarded)
			}
		})
	}
}

// Each packet has left before the next comes, so a pool that is too small for a long one is what has those trimmed.
func TestBMv2TrimsRecordsAndSpraysAlike(t *testing.T) {
	s, config := stockSwitch(t, []string{"classes", "trim", "telemetry", "entropy", "shared-buffer"}, 1)
	updates := stopClock(s, config.Updates)
	for _, u := range updates {
		if action := u.GetEntity().GetTableEntry().GetAction().GetAction(); s.actions[action.GetActionId()].GetPreamble().GetAlias() == "share" {
			action.Params[0].Value = []byte{200}
		}
	}
	p := newPair(t, s, updates)
	trimmed, paths := 0, map[string]bool{}
	for range 600 {
		frame := p.udp([]int{60, 120, 1514}[p.random.IntN(3)])
		copy(frame[26:], []byte{10, 0, 0, 1, 10, 0, 0, byte(2 + p.random.IntN(2)), 0x27, 0x10, 0x0f, 0xa0})
		frame[42], frame[54], frame[55] = []byte{1, 1, 2, 65}[p.random.IntN(4)]|byte(p.random.IntN(4)<<4), 0, byte(p.random.IntN(7))
		for _, out := range p.same(frame) {
			if paths[out[:2]] = true; len(out) < len(frame) {
				trimmed++
			}
		}
	}
	p.finish("counter_entry {}")
	if trimmed < 50 || len(paths) != 5 {
		t.Errorf("%d packets were trimmed and ports %v used, so the traffic misses some paths", trimmed, paths)
	}
}

func TestBMv2MarksAsOften(t *testing.T) {
	s, config := stockSwitch(t, []string{"red"}, 0.25)
	p := newPair(t, s, stopClock(s, config.Updates))
	p.alike(p.udp(60), 1100, 2, func(frame string) string { return frame[32:34] }) // the byte with ECN
}

func TestBMv2Copies(t *testing.T) {
	s := testProgram(t, "copies")
	const engine = "INSERT packet_replication_engine_entry "
	p := newPair(t, s, s.updates(t,
		engine+"{ clone_session_entry { session_id: 5 replicas { egress_port: 3 instance: 1 } replicas { egress_port: 4 instance: 2 } } }",
		engine+"{ clone_session_entry { session_id: 6 replicas { egress_port: 4 } } }",
		engine+"{ multicast_group_entry { multicast_group_id: 7 replicas { egress_port: 5 instance: 8 } replicas { egress_port: 6 instance: 9 } } }"))
	for op := range 128 { // every combination
		frame := p.randomBytes(40)
		frame[0] = byte(op)
		p.same(frame)
	}
	p.finish()
}

func TestBMv2Headers(t *testing.T) {
	p := newPair(t, testProgram(t, "headers"), nil)
	for range 3000 {
		frame := p.randomBytes(44 + p.random.IntN(10)) // long enough to stay a legal Ethernet frame
		frame[0] &= 0x7f
		p.same(frame)
	}
	p.finish()
}

// query returns a frame for tables.p4, whose keys take few enough values to hit entries.
func (p *pair) query(op byte) []byte {
	frame := make([]byte, 60)
	frame[0], frame[12], frame[13] = op, 0x88, 0xb5
	for _, at := range []int{11, 14, 17, 22, 23, 38} {
		frame[at] = byte(p.random.IntN(16) * 17)
	}
	frame[9] = byte(p.random.IntN(4) << 4)
	return frame
}

func TestBMv2Tables(t *testing.T) {
	s, r := testProgram(t, "tables"), rand.New(rand.NewPCG(3, 4))
	var lines []string
	add := func(format string, args ...any) { lines = append(lines, "INSERT "+fmt.Sprintf(format, args...)) }
	small := func(n int) string { return fmt.Sprintf("match { field_id: 1 exact { value: #%d } }", n) }
	for i, priority := range r.Perm(16) {
		action := "action { " + answer(i+1) + " }"
		add("table_entry { table_id: @exacts %s match { field_id: 2 exact { value: #%d } } %s }", small(i%4), i*17, action)
		add("table_entry { table_id: @prefixes %s match { field_id: 2 lpm { value: #0x%02x%030d prefix_len: %d } } %s }",
			small(i%4), r.IntN(256)>>(7-i/4)<<(7-i/4), 0, 1+i/4, action)
		mask := r.Uint32()&0x0300000c | 1
		add("table_entry { table_id: @masks match { field_id: 1 ternary { value: #%d mask: #%d } } priority: %d %s }", r.Uint32()&mask, mask, priority+1, action)
		low := 1 + r.IntN(200)
		add("table_entry { table_id: @ranges match { field_id: 1 range { low: #%d high: #%d } } match { field_id: 2 range { low: #%d high: #0xffffffff } } priority: %d %s }",
			low, low+r.IntN(100), 1+r.IntN(200), priority+1, action)
		add("action_profile_member { action_profile_id: @selector member_id: %d %s }", 20-i, answer(i+1))
	}
	add("action_profile_member { action_profile_id: @profile member_id: 1 %s }", answer(5))
	add("table_entry { table_id: @members %s action { action_profile_member_id: 1 } }", small(1))
	add("action_profile_group { action_profile_id: @selector group_id: 1 members { member_id: 7 weight: 1 } members { member_id: 19 weight: 1 } members { member_id: 11 weight: 1 } }")
	add("action_profile_group { action_profile_id: @selector group_id: 2 members { member_id: 8 weight: 3 } members { member_id: 9 weight: 2 } }")
	add("table_entry { table_id: @groups %s action { action_profile_group_id: 1 } }", small(0))
	add("table_entry { table_id: @groups %s action { action_profile_group_id: 2 } }", small(1))
	add("table_entry { table_id: @groups %s action { action_profile_member_id: 12 } }", small(2))
	p := newPair(t, s, s.updates(t, lines...))
	for op := byte(1); op <= 9; op++ {
		results := map[string]bool{}
		for range 300 {
			frame := p.query(op)
			if op == 1 {
				frame[23] = 0
			} else if op >= 8 {
				copy(frame[14:], p.randomBytes(25))
			}
			results[p.same(frame)[0][4:20]] = true
		}
		if len(results) < 2 && op != 9 {
			t.Errorf("op %d always gave %v", op, results)
		}
	}
	p.finish("counter_entry {}", "direct_counter_entry { table_entry { table_id: @exacts } }")
	p.alike(p.query(10), 2000, 8, func(frame string) string { return frame[18:20] })
}

func TestBMv2OneShotSelector(t *testing.T) {
	s := testProgram(t, "tables")
	var actions string
	for i, weight := range []int{2, 1, 4} {
		actions += fmt.Sprintf("action_profile_actions { %s weight: %d } ", answer(i+1), weight)
	}
	p := newPair(t, s, s.updates(t, "INSERT table_entry { table_id: @groups match { field_id: 1 exact { value: #0 } } action { action_profile_action_set { "+actions+"} } }"))
	for range 200 {
		frame := p.query(7)
		frame[9] = 0
		binary.BigEndian.PutUint32(frame[14:], p.random.Uint32())
		p.same(frame)
	}
	p.finish("table_entry { table_id: @groups }")
}

func TestBMv2Meters(t *testing.T) {
	s := testProgram(t, "tables")
	p := newPair(t, s, s.updates(t,
		"MODIFY meter_entry { meter_id: @limit index { index: 0 } config { cburst: 5 pburst: 9 } }",
		"MODIFY meter_entry { meter_id: @limit index { index: 1 } config { cir: 100 cburst: 50 pir: 200 pburst: 100 } }",
		"INSERT table_entry { table_id: @policed match { field_id: 1 exact { value: #0 } } action { action { action_id: @police } } meter_config { cburst: 200 pburst: 500 } }"))
	for _, op := range []byte{11, 12} { // with no rate, only the bursts matter
		frame := p.query(op)
		frame[9] = 0
		var colours string
		for range 12 {
			colours += p.same(frame)[0][19:20]
		}
		if want := map[byte]string{11: "000001111222", 12: "000111112222"}[op]; colours != want {
			t.Errorf("op %d gave colours %s, want %s", op, colours, want)
		}
	}
	frame := p.query(11)
	frame[9] = 0x10
	p.alike(frame, 5000, 3, func(frame string) string { return frame[19:20] })
}
