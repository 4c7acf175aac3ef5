package controller_test

import (
	"encoding/binary"
	"os"
	"testing"
	"testing/fstest"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

func compile(t *testing.T, options codegen.Options) p4src.Program {
	t.Helper()
	need.Tools(t, "p4c")
	program, err := codegen.Compiler{}.CompileGenerated(t.Context(), options)
	if err != nil || program.Warnings != "" {
		t.Fatal(err, program.Warnings)
	}
	return program
}

func TestAReplacedControlChangesTheSwitch(t *testing.T) {
	never := "control Marking(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) { apply {} }"
	program := compile(t, codegen.Options{Templates: fstest.MapFS{"marking.p4": {Data: []byte(never)}}})
	r := newRigWith(t, program, star(controller.Port{Buffer: 4 * units.Packet, Marking: threshold(0)}), builtIn)
	r.expect("....x", packet{})
	if len(r.config.Warnings) != 1 {
		t.Errorf("warnings %q, want one about the missing table", r.config.Warnings)
	}
}

func TestHooksSeeTheBacklogAndCanDrop(t *testing.T) {
	program := compile(t, codegen.Options{Templates: os.DirFS("../codegen/testdata/hooks")})
	r := newRigWith(t, program, star(controller.Port{}), builtIn)
	slot := linkRate.TimeFor(units.Packet)
	for ahead := range units.Time(3) {
		stamp := r.send(packet{dstPort: 7777}).frame[42:]
		backlog, port := units.Time(binary.BigEndian.Uint64(stamp)), binary.BigEndian.Uint16(stamp[8:])
		if backlog != ahead*slot || port != outPort {
			t.Errorf("behind %d packets, the header says %v at port %d", ahead, backlog, port)
		}
	}
	r.expect("x", packet{dstPort: 9})
	if got := r.counters()[outPort]; got.OtherDrops != 1 || got.DataDrops != 1 || r.bookedUntil() != 3*slot {
		t.Errorf("after the hook's drop: counters %+v, booked until %v", got, r.bookedUntil())
	}
}
