package p4rt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
)

const testDevice = 1

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A source is a program with the JSON that it came from.
type source struct {
	*Program
	json []byte
}

func loadSource(t testing.TB, json, info []byte) source {
	program, err := Load(json, info)
	check(t, err)
	return source{program, json}
}

func testProgram(t testing.TB, name string) source {
	json, err := os.ReadFile("../pipeline/testdata/" + name + ".json")
	check(t, err)
	info, err := os.ReadFile("../pipeline/testdata/" + name + ".p4info.txtpb")
	check(t, err)
	return loadSource(t, json, info)
}

var shorthand = regexp.MustCompile(`@\w+|#\w+`)

// parse reads protobuf text in which @name is an object's id and #number a byte string.
func (s source) parse(t testing.TB, text string, into proto.Message) {
	t.Helper()
	ids, info := map[string]uint32{}, s.Info.ProtoReflect()
	for i := range info.Descriptor().Fields().Len() {
		if field := info.Descriptor().Fields().Get(i); field.IsList() {
			for j := range info.Get(field).List().Len() {
				if o, ok := info.Get(field).List().Get(j).Message().Interface().(interface{ GetPreamble() *p4configv1.Preamble }); ok {
					ids[o.GetPreamble().GetAlias()] = idOf(o)
				}
			}
		}
	}
	check(t, prototext.Unmarshal([]byte(shorthand.ReplaceAllStringFunc(text, func(word string) string {
		if word[0] == '@' {
			return fmt.Sprint(ids[word[1:]])
		}
		n, _ := new(big.Int).SetString(word[1:], 0)
		var escaped strings.Builder
		for _, b := range shortest(n.Bytes()) {
			fmt.Fprintf(&escaped, `\x%02x`, b)
		}
		return `"` + escaped.String() + `"`
	})), into))
}

// updates parses lines of the form "INSERT table_entry {...}".
func (s source) updates(t testing.TB, lines ...string) (all []*p4v1.Update) {
	t.Helper()
	for _, line := range lines {
		kind, entity, _ := strings.Cut(line, " ")
		u := &p4v1.Update{}
		s.parse(t, fmt.Sprintf("type: %s entity { %s }", kind, entity), u)
		all = append(all, u)
	}
	return all
}

// A remote is a P4Runtime server, ours or BMv2's.
type remote struct{ p4v1.P4RuntimeClient }

// socketPath is shorter than t.TempDir, whose names can exceed what a socket allows.
func socketPath(t *testing.T) string {
	dir, err := os.MkdirTemp("", "p4rt")
	check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return filepath.Join(dir, "grpc")
}

func dial(t *testing.T, socket string) remote {
	conn, err := grpc.NewClient("unix:"+socket, grpc.WithTransportCredentials(insecure.NewCredentials()))
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	return remote{p4v1.NewP4RuntimeClient(conn)}
}

func serve(t *testing.T) (*Server, remote, string) {
	socket := socketPath(t)
	listener, err := net.Listen("unix", socket)
	check(t, err)
	server, rpc := NewServer(testDevice, 1), grpc.NewServer()
	p4v1.RegisterP4RuntimeServer(rpc, server)
	go func() { _ = rpc.Serve(listener) }()
	t.Cleanup(rpc.Stop)
	return server, dial(t, socket), socket
}

func (r remote) push(s source) error {
	_, err := r.SetForwardingPipelineConfig(context.Background(), &p4v1.SetForwardingPipelineConfigRequest{
		DeviceId: testDevice, Action: p4v1.SetForwardingPipelineConfigRequest_VERIFY_AND_COMMIT,
		Config: &p4v1.ForwardingPipelineConfig{P4Info: s.Info, P4DeviceConfig: s.json, Cookie: &p4v1.ForwardingPipelineConfig_Cookie{Cookie: 42}},
	})
	return err
}

func (r remote) write(updates []*p4v1.Update) error {
	_, err := r.Write(context.Background(), &p4v1.WriteRequest{DeviceId: testDevice, Updates: updates})
	return err
}

// codesOf returns the outcome of each update in a batch.
func codesOf(err error, updates int) []codes.Code {
	outcomes := make([]codes.Code, updates)
	for i, detail := range status.Convert(err).Details() {
		outcomes[i] = codes.Code(detail.(*p4v1.Error).GetCanonicalCode())
	}
	return outcomes
}

// read returns what a request finds, as sorted text.
func (r remote) read(t *testing.T, s source, request string) []string {
	t.Helper()
	entity := &p4v1.Entity{}
	s.parse(t, request, entity)
	stream, err := r.Read(context.Background(), &p4v1.ReadRequest{DeviceId: testDevice, Entities: []*p4v1.Entity{entity}})
	check(t, err)
	var found []string
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			slices.Sort(found)
			return found
		}
		check(t, err)
		for _, e := range response.GetEntities() {
			found = append(found, e.String())
		}
	}
}
