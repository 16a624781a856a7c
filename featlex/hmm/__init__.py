"""The HMM side of a model: units, topologies, questions, trees and the numbering of tied states."""
