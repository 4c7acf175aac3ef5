package controller

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/tinyq/tinyq/internal/device/p4schema"
	"github.com/tinyq/tinyq/internal/device/planner"
)

// batchSize keeps a failed write's details, one for each update, within gRPC's limit on metadata.
const batchSize = 100

// Check reports what would stop Load from setting config's queues. It changes
// nothing that packets use, so a caller can check every switch before it loads any.
func (c *Client) Check(ctx context.Context, config *Config) error {
	queues, err := c.openQueues(ctx, config.Queues)
	if queues != nil {
		queues.close()
	}
	return err
}

// Load checks the switch, sets its queues if it has Thrift, replaces its program
// and all its entries, and reads them back. Loading twice gives the same result as loading once.
func (c *Client) Load(ctx context.Context, bmv2JSON []byte, info *p4configv1.P4Info, config *Config) error {
	queues, err := c.openQueues(ctx, config.Queues)
	if err != nil {
		return err
	}
	if queues != nil {
		defer queues.close()
	}
	// The library parses strictly, so it gets only the fields that it knows.
	infoText, err := prototext.Marshal(info)
	if err != nil {
		return err
	}
	if _, err := c.runtime.SetFwdPipeFromBytes(ctx, bmv2JSON, infoText, 0); err != nil {
		return fmt.Errorf("the switch at %s refused the program: %w", c.device.Address, err)
	}
	// The new program forwards nothing yet, so no packet meets the old rates.
	if queues != nil {
		if err := queues.set(ctx, config.Queues); err != nil {
			return err
		}
	}
	if err := c.Write(ctx, info, config.Updates); err != nil {
		return err
	}
	return c.Verify(ctx, info, config.Updates)
}

// openQueues returns nil for a switch whose queues are not set through Thrift.
func (c *Client) openQueues(ctx context.Context, queues []Queue) (*queueClient, error) {
	if err := c.Err(); err != nil {
		return nil, err
	}
	paced := slices.ContainsFunc(queues, func(q Queue) bool { return q.PacketsPerSecond != 0 })
	switch {
	case c.device.Thrift == "" && paced:
		return nil, fmt.Errorf("the switch at %s needs its Thrift port, the only way to set BMv2's queue rates", c.device.Address)
	case c.device.Thrift == "" || len(queues) == 0:
		return nil, nil
	case slices.ContainsFunc(queues, func(q Queue) bool { return q.Rate != 0 }):
		return nil, fmt.Errorf("the switch at %s is BMv2, which cannot shape by bytes: plan for a packet-paced target", c.device.Address)
	}
	client, err := dialQueues(ctx, c.device.Thrift)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(queues, func(q Queue) bool { return q.Priority >= client.count }) {
		client.close()
		return nil, fmt.Errorf("with Thrift at %s, %w", c.device.Thrift, planner.ErrTooFewQueues)
	}
	return client, nil
}

// CountQueues returns how many priority queues BMv2 was started with, for Target.Queues.
// Without a Thrift address it returns 0. It changes nothing that packets use.
func (c *Client) CountQueues(ctx context.Context) (int, error) {
	if c.device.Thrift == "" {
		return 0, nil
	}
	queues, err := dialQueues(ctx, c.device.Thrift)
	if err != nil {
		return 0, err
	}
	defer queues.close()
	return queues.count, nil
}

// Write sends updates in batches. Its error names each entry that the switch
// refused in the first batch that failed. Nothing is rolled back.
func (c *Client) Write(ctx context.Context, info *p4configv1.P4Info, updates []*p4v1.Update) error {
	for batch := range slices.Chunk(updates, batchSize) {
		_, err := c.runtime.Write(ctx, &p4v1.WriteRequest{DeviceId: c.device.ID, ElectionId: c.election, Updates: batch})
		if err == nil {
			continue
		}
		if refusals := newSchema(info).refusals(batch, err); refusals != "" {
			return fmt.Errorf("the switch at %s refused:%s", c.device.Address, refusals)
		}
		return fmt.Errorf("write to the switch at %s: %w", c.device.Address, err)
	}
	return nil
}

// ExplainRefusal rewrites the error of a failed P4Runtime write so that it names the table and
// the entry of each update that was refused. It returns any other error as it is.
func ExplainRefusal(info *p4configv1.P4Info, updates []*p4v1.Update, err error) error {
	if refusals := newSchema(info).refusals(updates, err); refusals != "" {
		return errors.New(refusals)
	}
	return err
}

// refusals decodes a failed write, whose details hold one result for each update.
func (s *schema) refusals(batch []*p4v1.Update, err error) string {
	const shown = 5
	var text strings.Builder
	count := 0
	for i, detail := range status.Convert(err).Details() {
		result, ok := detail.(*p4v1.Error)
		if !ok || i >= len(batch) || result.CanonicalCode == int32(codes.OK) {
			continue
		}
		if count++; count <= shown {
			fmt.Fprintf(&text, "\n  %s: %s: %s", s.text(batch[i].GetEntity()), codes.Code(result.CanonicalCode), result.Message)
		}
	}
	if count > shown {
		fmt.Fprintf(&text, "\n  and %d more", count-shown)
	}
	return text.String()
}

// text spells equal table entries alike, whatever their padding and order of fields.
func (s *schema) text(entity *p4v1.Entity) string {
	if entry := entity.GetTableEntry(); entry != nil {
		if described, err := s.describe(entry); err == nil {
			if text, err := json.Marshal(described); err == nil {
				return string(text)
			}
		}
	}
	return entity.String()
}

// Verify reads back the table entries that updates wrote, and reports the first that is missing or differs.
func (c *Client) Verify(ctx context.Context, info *p4configv1.P4Info, updates []*p4v1.Update) error {
	type pattern struct {
		table     uint32
		isDefault bool
	}
	var written, patterns []*p4v1.Entity
	asked := map[pattern]bool{}
	for _, update := range updates {
		entry := update.GetEntity().GetTableEntry()
		if entry.GetAction().GetAction() == nil || update.Type == p4v1.Update_DELETE {
			continue
		}
		p := pattern{entry.TableId, entry.IsDefaultAction}
		if p.isDefault { // the last one stands
			written = slices.DeleteFunc(written, func(e *p4v1.Entity) bool {
				return e.GetTableEntry().TableId == p.table && e.GetTableEntry().IsDefaultAction
			})
		}
		written = append(written, update.Entity)
		if !asked[p] {
			asked[p] = true
			patterns = append(patterns, p4schema.TableEntity(&p4v1.TableEntry{TableId: p.table, IsDefaultAction: p.isDefault}))
		}
	}
	if len(patterns) == 0 {
		return nil
	}
	entities, err := c.Read(ctx, patterns)
	if err != nil {
		return err
	}
	s := newSchema(info)
	present := make(map[string]bool, len(entities))
	for _, entity := range entities {
		present[s.text(entity)] = true
	}
	for _, entity := range written {
		if text := s.text(entity); !present[text] {
			return fmt.Errorf("the switch at %s does not hold this entry as it was written: %s", c.device.Address, text)
		}
	}
	return nil
}
