package p4rt

import (
	"bytes"
	"context"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/device/pipeline"
)

func wantCode(t *testing.T, what string, err error, want codes.Code) {
	t.Helper()
	if status.Code(err) != want {
		t.Errorf("%s: %v, want %v", what, err, want)
	}
}

func checkArbitration(t *testing.T, r remote) {
	check(t, r.push(testProgram(t, "copies")))
	connect := func(id uint64) p4v1.P4Runtime_StreamChannelClient {
		stream, err := r.StreamChannel(t.Context())
		check(t, err)
		update := &p4v1.MasterArbitrationUpdate{DeviceId: testDevice, ElectionId: &p4v1.Uint128{Low: id}}
		check(t, stream.Send(&p4v1.StreamMessageRequest{Update: &p4v1.StreamMessageRequest_Arbitration{Arbitration: update}}))
		return stream
	}
	role := func(stream p4v1.P4Runtime_StreamChannelClient) error {
		response, err := stream.Recv()
		if err != nil {
			return err
		}
		return status.ErrorProto(response.GetArbitration().GetStatus())
	}
	write := func(id uint64) error {
		_, err := r.Write(t.Context(), &p4v1.WriteRequest{DeviceId: testDevice, ElectionId: &p4v1.Uint128{Low: id}})
		return err
	}
	wantCode(t, "a write with no stream", write(1), codes.PermissionDenied)
	first := connect(1)
	wantCode(t, "the first controller", role(first), codes.OK)
	wantCode(t, "its write", write(1), codes.OK)
	wantCode(t, "a second with the same id", role(connect(1)), codes.InvalidArgument)
	higher := connect(2)
	wantCode(t, "a higher id", role(higher), codes.OK)
	wantCode(t, "the deposed controller", role(first), codes.AlreadyExists)
	wantCode(t, "its write", write(1), codes.PermissionDenied)
	check(t, higher.CloseSend())
	wantCode(t, "the first, alone again", role(first), codes.OK)
	wantCode(t, "its write", write(1), codes.OK)
}

func TestArbitration(t *testing.T) {
	_, r, _ := serve(t)
	checkArbitration(t, r)
}

func TestPushingAPipeline(t *testing.T) {
	server, r, _ := serve(t)
	s := testProgram(t, "tables")
	current := func() (running *pipeline.Switch) {
		server.WithSwitch(func(s *pipeline.Switch) { running = s })
		return running
	}
	wantCode(t, "a write before any pipeline", r.write(nil), codes.FailedPrecondition)
	if current() != nil {
		t.Error("there is a switch before any pipeline")
	}
	check(t, r.push(s))
	check(t, r.write(s.updates(t, "INSERT table_entry { table_id: @masks priority: 1 action { "+answer(1)+" } }")))
	first := current()

	wantCode(t, "a broken program", r.push(source{s.Program, []byte("{")}), codes.InvalidArgument)
	if current() != first || len(r.read(t, s, "table_entry { table_id: @masks }")) != 1 {
		t.Error("a refused program disturbed the running one")
	}
	got, err := r.GetForwardingPipelineConfig(t.Context(), &p4v1.GetForwardingPipelineConfigRequest{DeviceId: testDevice})
	if config := got.GetConfig(); err != nil || config.GetCookie().GetCookie() != 42 || !bytes.Equal(config.GetP4DeviceConfig(), s.json) {
		t.Errorf("read back cookie %v, %v", config.GetCookie(), err)
	}
	_, err = r.Write(t.Context(), &p4v1.WriteRequest{DeviceId: testDevice + 1})
	wantCode(t, "another device", err, codes.NotFound)

	check(t, r.push(s))
	if current() == first || len(r.read(t, s, "table_entry { table_id: @masks }")) != 0 {
		t.Error("entries survived a new pipeline")
	}
}

// The tutorials' controller sends p4.tmp.P4DeviceConfig{reassign: true, device_data: JSON}.
func TestAPipelineMayComeWrapped(t *testing.T) {
	_, r, _ := serve(t)
	s := testProgram(t, "tables")
	wrapped := protowire.AppendBytes([]byte{0x08, 0x01, 0x1a}, s.json)
	check(t, r.push(source{s.Program, wrapped}))
	check(t, r.write(s.updates(t, "INSERT table_entry { table_id: @masks priority: 1 action { "+answer(1)+" } }")))
	wantCode(t, "a wrapper that is cut short", r.push(source{s.Program, wrapped[:len(wrapped)-9]}), codes.InvalidArgument)
	check(t, r.push(source{s.Program, append([]byte("\n\r\n "), s.json...)}))
}

func TestTheControllerLoadsAndReadsBack(t *testing.T) {
	_, _, socket := serve(t)
	client, err := controller.Dial(context.Background(), controller.Device{Address: "unix:" + socket, ID: testDevice})
	check(t, err)
	defer client.Close()
	s, config := stockSwitch(t, []string{"red", "credit", "selective-drop", "phantom", "shared-buffer"}, 0.5)
	check(t, client.Load(t.Context(), s.json, s.Info, config))
}
