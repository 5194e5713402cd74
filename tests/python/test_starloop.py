import datetime
import json
import subprocess
import sys
import tempfile
import textwrap
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import starloop
from starloop import _core

VIEW = {"epoch": "2021-01-28T12:00:00", "position": (-150000, 170000, 90000)}
RIG = """
[trajectory]
epoch = "2021-01-02T00:00:00"
position_km = [-190000, 60000, 40000]
velocity_km_s = [-1.3, -0.1, 0.1]
[camera]
width_px = 512
height_px = 512
[schedule]
end_h = 1
[targets]
candidates = ["earth", "moon"]
"""


class WithFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.rig = self.folder / "rig.toml"
        self.rig.write_text(RIG)


def command(*words):
    done = subprocess.run([_core.program(), *map(str, words), "--json"], capture_output=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


class Pictures(WithFolder):
    def test_the_same_as_the_commands(self):
        path = self.folder / "sky.png"
        command("render", "--ra=83.8", "--dec=-1.2", "--up-pa=30", "--fov=15", "--size=640x480", "-o", path)
        said = command("solve", path, "--fov=15")[0]
        made = starloop.render(ra=83.8, dec=np.float64(-1.2), up_pa=30, fov=15, size=(640, 480))
        self.assertEqual((made.counts.shape, made.counts.dtype), ((480, 640), np.uint16))
        for picture in (made.counts, path):
            found = starloop.solve(picture, fov=15)
            self.assertEqual([found.ra_deg, found["matched_stars"]], [said["ra_deg"], said["matched_stars"]])
        self.assertLessEqual(said.keys(), found.keys())

    def test_any_layout_of_array_solves(self):
        counts = starloop.render(ra=10, dec=60, size="512x512").counts
        layouts = [counts / 7.0, counts.astype(">u2"), np.asfortranarray(counts), counts.astype(int).tolist(),
                   np.dstack([counts] * 3), np.repeat(counts, 2, 1)[:, ::2]]
        with ThreadPoolExecutor(3) as pool:
            for found in pool.map(starloop.solve, layouts):
                self.assertAlmostEqual(found.dec_deg, 60, 2)
        self.assertTrue(starloop.solve(counts[:, ::-1]).mirrored)
        self.assertFalse(starloop.solve(np.zeros((100, 100), np.uint8)).solved)

    def test_bad_input_is_an_ordinary_exception(self):
        self.assertRaisesRegex(ValueError, "--fov is 400", starloop.render, ra=0, dec=0, fov=400)
        self.assertRaisesRegex(ValueError, "did you mean", starloop.render, ra=0, dec=0, set={"camera.k_1": 1})
        self.assertRaisesRegex(TypeError, "'field_of_view'", starloop.render, field_of_view=3)
        for picture in (np.zeros(5), np.zeros((0, 5)), np.zeros((9, 9, 7)), [["a"]], self.folder / "none.png"):
            self.assertRaises(starloop.InputError, starloop.solve, picture)

    def test_labels_agree_with_the_picture_and_with_geometry(self):
        made = starloop.render(target="moon", fov=4, size=(400, 300), **VIEW)
        moon = made.bodies[0]
        self.assertEqual(moon.name, "moon")
        np.testing.assert_allclose(moon.centre_px, (199.5, 149.5), atol=1e-6)
        radius_px = np.tan(np.radians(moon.radius_deg)) * 200 / np.tan(np.radians(2))
        self.assertAlmostEqual(made.mask_of("Moon").sum() / (np.pi * radius_px ** 2), 1, delta=0.01)
        self.assertAlmostEqual(made.depth_km.min(), moon.range_km - 1737.4, delta=10)
        np.testing.assert_array_equal(np.isfinite(made.depth_km), made.mask > 0)
        light = made.counts - np.median(made.counts)
        self.assertGreater(light[made.mask > 0].sum() / light[light > 300].sum(), 0.97)
        found = starloop.solve(made.counts, body="moon", fov=4, **VIEW).disks[0]
        self.assertAlmostEqual(found.range_km, moon.range_km, delta=4 * found.range_sigma_km)

    def test_star_labels_lie_on_the_stars(self):
        made = starloop.render(ra=250, dec=-30, up_pa=70, size=(512, 512), set={"camera.k1": -0.1})
        found = starloop.solve(made.counts)
        apart = np.linalg.norm(found.matched_px[:, None] - made.stars_px, axis=2).min(axis=1)
        self.assertLess(np.median(apart), 0.15)
        self.assertAlmostEqual(np.degrees(np.arcsin(made.camera_from_icrf[2, 2])), -30)
        self.assertFalse(made.mask.any())


class Orbits(unittest.TestCase):
    def test_the_sky_and_the_stars(self):
        moon, = starloop.sky("moon", epoch=datetime.datetime(2021, 1, 2), position=np.array([-2e5, 0, 0]))
        self.assertEqual(vars(moon), command("sky", "moon", "--epoch=2021-01-02", "--position=-2e5,0,0")[0])
        still, seen = starloop.stars(), starloop.stars(epoch="2000-01-01T12:00:00")
        self.assertAlmostEqual(still.magnitudes[0], -1.44, 1)
        shifts = np.degrees(np.linalg.norm(still.directions_icrf - seen.directions_icrf, axis=1)) * 3600
        self.assertAlmostEqual(np.quantile(shifts, 0.99), 20.8, delta=0.3)

    def test_a_circular_orbit_comes_round(self):
        period_s = 2 * np.pi * np.sqrt(7000 ** 3 / 398600.4415)
        orbit = starloop.propagate(
            epoch="2021-01-01", position=(7000, 0, 0), velocity=(0, 2 * np.pi * 7000 / period_s, 0), transition=True,
            days=period_s / 86400,
            set={"forces.gravity_degree": 0, "forces.third_bodies": [], "forces.radiation_coefficient": 0})
        np.testing.assert_allclose(orbit.position_km[-1], (7000, 0, 0), atol=0.01)
        self.assertAlmostEqual(orbit.transition[-1, 1, 0], -6 * np.pi, 3)
        self.assertIsNone(orbit.covariance_km_s)


class Runs(WithFolder):
    def test_a_run_its_log_and_its_labelled_frames(self):
        run = starloop.run(self.rig, self.folder / "a ?#run", seed=3, record=True)
        self.assertTrue(run.passed and run.summary.seed == 3)
        positions = starloop.read_run(run.folder).table("positions")
        errors = positions["error_km"][positions["method"] == "wls"]
        self.assertAlmostEqual(np.sqrt(np.mean(errors ** 2)), run.summary.position_error_km_rms.wls)
        self.assertEqual(len(run.table("burns")["set_index"]), 0)
        self.assertRaisesRegex(KeyError, "only .*sightings", run.table, "x; DROP TABLE run")
        frames = run.recording()
        self.assertEqual(len(frames), run.summary.frames)
        frame = frames[-1]
        lit = frame.counts > np.median(frame.counts) + 0.5 * (frame.counts.max() - np.median(frame.counts))
        self.assertEqual(frame.shot, "body")
        self.assertGreater((frame.labels.mask[lit] > 0).mean(), 0.95)

    def test_failures(self):
        self.assertRaisesRegex(ValueError, "fov_deg is 400", starloop.run, self.rig, self.folder / "a",
                               set={"camera.fov_deg": 400})
        self.assertRaisesRegex(starloop.RunError, "nav node", starloop.run, self.rig, self.folder / "b",
                               set={"nodes.nav_command": ["false"]})
        self.assertFalse(starloop.run(self.rig, self.folder / "c", set=["limits.wls_error_km_rms=0"]).passed)
        self.assertRaises(FileNotFoundError, starloop.read_run, self.folder / "none")

    def test_a_recording_of_the_first_release_opens_without_labels(self):
        frames = starloop.Recording(Path(__file__).parent / "../data/recording_v1")
        self.assertEqual([frame.labels for frame in frames], [None] * 30)


class Nodes(WithFolder):
    def fly_with(self, role, source, **keys):
        script = self.folder / "node.py"
        script.write_text("import numpy as np, starloop\nfrom starloop.nodes import *\n" + textwrap.dedent(source))
        node = {f"nodes.{role}_command": [sys.executable, script]}
        return starloop.run(self.rig, self.folder / "run", set=node | keys)

    def test_a_nav(self):
        run = self.fly_with("nav", """
            class Nav(NavNode):
                def looks(self, tick):
                    return [look_at(tick, "moon", self.setup.prior, 5000)]
                def estimate(self, tick, seen):
                    return {"events": [f"saw {len(seen.sightings)}"]}
            Nav().serve()""")
        self.assertEqual(list(run.table("events")["message"]), ["saw 1"] * 3)

    def test_a_camera_that_uses_the_catalogue(self):
        run = self.fly_with("camera", """
            class Camera(CameraNode):
                def measure(self, look, stars, body):
                    found = starloop.solve(stars.counts, fov=20)
                    assert (self.catalogue.directions_icrf @ found.matched_icrf[0]).max() > 1 - 1e-12
                    assert len(self.apparent_stars(look).magnitudes) == len(self.catalogue.magnitudes)
                    ra, dec = np.radians([found.ra_deg, found.dec_deg])
                    way = np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)
                    return {"sighting": sighting(look, way, 0.01)}
            Camera().serve()""")
        self.assertEqual((run.summary.sightings, run.summary.frames_lost), (6, 0))
        self.assertLess(run.summary.sighting_error_arcsec_rms, 3600)

    def test_what_a_node_raises_ends_the_run_with_its_words(self):
        with self.assertRaisesRegex(starloop.RunError, "ZeroDivisionError"):
            self.fly_with("camera", """
                class Camera(CameraNode):
                    def measure(self, *_): return 1 / 0
                Camera().serve()""")

    DRIFTER = """
        class Drifter(SimulatorNode):
            obeys_pointing = False
            def advance(self, until_s):
                place, speed = np.array([-190000, 60000, 40000]), np.array([-1.3, -0.1, 0.1])
                pull = -398600.44 * place / np.linalg.norm(place) ** 3
                position = place + speed * until_s + pull * until_s ** 2 / 2
                return [State(until_s, position, speed + pull * until_s, FACING)]
        Drifter().serve()"""

    def test_a_simulator_in_real_time_with_no_plan(self):
        self.rig.write_text("\n".join(line for line in RIG.splitlines() if "_km" not in line))
        run = self.fly_with("simulator", self.DRIFTER.replace("FACING", "None"), **{
            "run.clock": "real_time", "run.time_warp": 100, "schedule.interval_s": 30, "schedule.end_h": 0.1,
            "targets.slew_rate_deg_s": 30, "limits.frames_lost": 100, "limits.sightings_missed_fraction": 1})
        self.assertTrue(run.passed and run.summary.truth_from_simulator)
        self.assertEqual(run.summary.real_time.sets_due, 13)
        self.assertGreater(run.summary.wall_s, 3.6)
        truth = run.table("truth")
        np.testing.assert_allclose(truth["z_km"], 40000 + 0.1 * truth["elapsed_s"], atol=0.2)

    def test_a_simulator_that_keeps_its_own_attitude(self):
        way = -np.array([-190000, 60000, 40000]) / np.linalg.norm([-190000, 60000, 40000])
        facing_earth = np.array([1 + way[2], -way[1], way[0], 0])
        source = self.DRIFTER.replace("FACING", str((facing_earth / np.linalg.norm(facing_earth)).tolist()))
        run = self.fly_with("simulator", source, **{"attitude.enabled": True, "schedule.interval_s": 60,
                                                    "schedule.end_h": 0.1})
        self.assertEqual(list(run.summary.sightings_by_body), ["earth"])
        self.assertEqual(run.summary.sightings, 7)


if __name__ == "__main__":
    unittest.main()
