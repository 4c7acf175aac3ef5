package controller_test

import (
	"net"
	"path/filepath"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/device/p4rt"
)

func serveBuiltIn(t *testing.T) (device controller.Device, stop func()) {
	socket := filepath.Join(t.TempDir(), "s")
	listener := must(net.Listen("unix", socket))
	server := grpc.NewServer()
	p4v1.RegisterP4RuntimeServer(server, p4rt.NewServer(7, 1))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return controller.Device{Address: "unix:" + socket, ID: 7}, server.Stop
}

func dial(t *testing.T, device controller.Device) *controller.Client {
	t.Helper()
	client, err := controller.Dial(t.Context(), device)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close() })
	return client
}

func wantEnd(t *testing.T, client *controller.Client, cause string) {
	t.Helper()
	select {
	case <-client.Done():
		wantError(t, client.Err(), cause)
	case <-time.After(10 * time.Second):
		t.Errorf("the client did not notice: %s", cause)
	}
}

// testClient holds any switch to the same behaviour.
func testClient(t *testing.T, device controller.Device, target controller.Target, stop func()) {
	ctx := t.Context()
	program, info := stockFor(everything())
	config := must(controller.Plan(everything(), target, info))
	config.Updates = append(config.Updates, must(controller.Encode(info, []controller.Entry{
		{Table: "routes", Default: true, Action: "forward", Params: map[string]any{"port": 3}},
	}))...)
	client := dial(t, device)
	for range 2 {
		if err := client.Load(ctx, program.JSON, info, config); err != nil {
			t.Fatal(err)
		}
	}
	if counters := must(client.Counters(ctx, info)); len(counters) != 3 {
		t.Errorf("counters %v, want those of 3 ports", counters)
	}

	err := client.Write(ctx, info, config.Updates)
	wantError(t, err, `"table":"booking","match":{"class":0,"port":1}`)
	wantError(t, err, "AlreadyExists")

	changed := proto.CloneOf(config.Updates[0])
	changed.Type = p4v1.Update_MODIFY
	changed.Entity.GetTableEntry().Action.GetAction().Params[1].Value = []byte{9}
	if err := client.Write(ctx, info, []*p4v1.Update{changed}); err != nil {
		t.Fatal(err)
	}
	wantError(t, client.Verify(ctx, info, config.Updates), "does not hold this entry")

	_, err = controller.Dial(ctx, device)
	wantError(t, err, "another controller")
	rival := device
	rival.ElectionID = 5
	primary := dial(t, rival)
	wantEnd(t, client, "election id 5")
	wantError(t, client.Load(ctx, program.JSON, info, config), "is primary")
	rival.ElectionID = 3
	_, err = controller.Dial(ctx, rival)
	wantError(t, err, "is primary")

	stop()
	wantEnd(t, primary, "lost the switch")
	_, err = controller.Dial(ctx, device)
	wantError(t, err, "cannot reach")
}

func TestClientOnTheBuiltInSwitch(t *testing.T) {
	device, stop := serveBuiltIn(t)
	testClient(t, device, builtIn, stop)
}

func TestLoadWritesNothingWithoutThrift(t *testing.T) {
	device, _ := serveBuiltIn(t)
	program, info := stockFor(everything())
	client := dial(t, device)
	wantError(t, client.Load(t.Context(), program.JSON, info, must(controller.Plan(everything(), bmv2, info))), "Thrift port")
	if _, err := client.Counters(t.Context(), info); err == nil {
		t.Error("the program was loaded all the same")
	}
}

func TestAProgramWithoutCountersHasNone(t *testing.T) {
	counters, err := controller.ReadCounters(must(controller.ParseP4Info([]byte(aclInfo))), nil)
	if counters != nil || err != nil {
		t.Errorf("got %v, %v", counters, err)
	}
}

func TestAClosedClientsElectionIDIsFreeAtOnce(t *testing.T) {
	device, _ := serveBuiltIn(t)
	for range 300 {
		client := dial(t, device)
		client.Close()
		wantEnd(t, client, "was closed")
	}
}
