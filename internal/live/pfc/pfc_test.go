package pfc

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/units"
)

func TestAFrameIsLaidOutAsTheStandardSays(t *testing.T) {
	want := "0180c2000001" + "020000000000" + "8808" + "0101" + "0008" + "000000000000" + "1234" + strings.Repeat("00", 34)
	frame := Frame(3, 0x1234)
	if got := hex.EncodeToString(frame); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if r, ok := Parse(frame); !ok || r != (Request{Classes: 8, Quanta: [8]uint16{3: 0x1234}}) {
		t.Errorf("%+v, %v", r, ok)
	}
	if _, ok := Parse(frame[:30]); ok {
		t.Error("a frame that was cut short is read")
	}
	frame[opcodeOffset] = 0 // 802.3x, which pauses the whole link
	if _, ok := Parse(frame); ok {
		t.Error("another opcode is read")
	}
}

func TestAPauseEndsWhenToldOrWhenItRunsOut(t *testing.T) {
	var timers Timers
	var story []string
	tell := func(class int, paused bool, at units.Time) {
		story = append(story, fmt.Sprint(class, paused, at.Micros()))
	}
	take := func(us units.Time, class int, quanta uint16) {
		r, _ := Parse(Frame(class, quanta))
		timers.Take(us*units.Microsecond, r, 512*units.Mbps, tell) // a quantum is 1 µs
	}
	take(0, 7, 10)
	take(1, 2, 100)
	take(5, 7, 10)
	if due := timers.Due(); due != 15*units.Microsecond {
		t.Errorf("the renewed pause is due at %v", due)
	}
	take(20, 2, 0)
	if got := strings.Join(story, ", "); got != "7 true 0, 2 true 1, 7 false 15, 2 false 20" || timers.Due() != units.Never {
		t.Error(got)
	}
}
