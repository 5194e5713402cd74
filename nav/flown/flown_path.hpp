#pragma once

#include "ephem/dynamics/thrust.hpp"
#include "nav/flown/seams.hpp"
#include "nav/formats/trajectory_file.hpp"

namespace starloop {

/// What was found in a trajectory file, and done to it.
struct FileFindings {
  struct Burn {
    Epoch start;
    Epoch end;
    double delta_v = 0;
  };

  std::vector<Seam> seams{};
  /// How far closing them moved the rows.
  double largest_move = 0;
  double rms_move = 0;
  std::vector<Burn> burns{};
};

/// A trajectory file as a flight: coasts under the forces, joined by the thrust that takes them through the file's
/// rows, once its seams are closed. With no seams it passes through every row that it uses.
class FlownPath {
 public:
  /// Covers the span from `from` to `to`. `world` must outlive the path. Throws InputError when the file does not
  /// cover the span or cannot be flown.
  FlownPath(const TrajectoryFile& file, const Epoch& from, const Epoch& to, const World& world,
            const ForceSettings& forces);

  /// About Earth. At an impulse, it is the state before.
  State state_at(const Epoch& epoch) const;

  /// Every push that the forces do not account for, from `from` up to `to`. What may be unmodelled gravity is left out.
  std::vector<Thrust> thrust_over(const Epoch& from, const Epoch& to) const;

  /// The seams may include some just outside the span.
  const FileFindings& findings() const { return findings_; }

  /// A stretch of steady push.
  struct Piece {
    Epoch start;
    Epoch end;
    State state;
    Vector3 acceleration = Vector3::Zero();
    /// What the end still lacks, which is blended in along the way: rounding, and gravity that the forces leave out.
    State remainder{};
  };

 private:
  void fly(std::vector<Node> nodes, bool has_velocities);

  ForceModel forces_;
  std::vector<Piece> pieces_;
  std::vector<Thrust> thrusts_;
  FileFindings findings_;
};

}  // namespace starloop
